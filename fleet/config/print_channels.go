package config

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
)

// fieldLines writes the fields of a packet or an action, and then their layout as a comment.
func fieldLines(fields channel.Fields) []string {
	if len(fields) == 0 {
		return nil
	}
	lines := []string{"fields:"}
	for i := range fields {
		lines = append(lines, "  - "+fieldKeys(&fields[i]))
	}
	var layout strings.Builder
	columns := tabwriter.NewWriter(&layout, 0, 0, 2, ' ', 0)
	fmt.Fprintf(columns, "# The layout, %d bytes in all. Bit 0 is a byte's most significant.\n", fields.Size())
	fmt.Fprint(columns, "# byte\tbit\tsize\tname\tvalues")
	for i, bit := range fields.Positions() {
		f := &fields[i]
		size, values := f.Type, f.Choices()
		if size == "" {
			size = fmt.Sprint(f.Bits, " bits")
		}
		if f.Optional {
			values += ", or unknown"
		}
		fmt.Fprintf(columns, "\n# %d\t%d\t%s\t%s\t%s", bit/8, bit%8, size, f.Name, values)
	}
	_ = columns.Flush() // a strings.Builder cannot fail
	return append(lines, strings.Split(layout.String(), "\n")...)
}

func fieldKeys(f *channel.Field) string {
	keys := []string{"name: " + quoted(f.Name)}
	add := func(given bool, key, value string) {
		if given {
			keys = append(keys, key+": "+value)
		}
	}
	add(f.Bits != 0, "bits", fmt.Sprint(f.Bits))
	add(f.Type != "", "type", f.Type)
	add(f.Offset != 0, "offset", userfile.Decimal(f.Offset))
	add(f.Scale != 0, "scale", userfile.Decimal(f.Scale))
	add(f.Unit != "", "unit", quoted(f.Unit))
	add(f.Optional, "optional", "true")
	if f.Min != nil {
		keys = append(keys, "min: "+userfile.Decimal(*f.Min))
	}
	if f.Max != nil {
		keys = append(keys, "max: "+userfile.Decimal(*f.Max))
	}
	var states []string
	for _, s := range f.States {
		if s.Severity == "" {
			states = append(states, quoted(s.Name))
		} else {
			states = append(states, braced([]string{"name: " + quoted(s.Name), "severity: " + s.Severity}))
		}
	}
	add(states != nil, "states", "["+strings.Join(states, ", ")+"]")
	return braced(keys)
}
