package config

import (
	_ "embed"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"text/template"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
	"github.com/roverdeck/roverdeck/link/textfile"
)

//go:embed print.tmpl
var layout string

// Print writes the settings as a commented file that Load reads back to the same.
func (c Config) Print(out io.Writer) error {
	return template.Must(template.New("config").Funcs(template.FuncMap{
		"text":        quoted,
		"number":      userfile.Decimal,
		"duration":    userfile.FormatDuration,
		"size":        userfile.FormatSize,
		"time":        func(t time.Time) string { return t.UTC().Format(time.RFC3339Nano) },
		"lat":         func(l codec.Location) float64 { lat, _ := l.Degrees(); return lat },
		"lon":         func(l codec.Location) float64 { _, lon := l.Degrees(); return lon },
		"link":        linkKeys,
		"limits":      c.limitLines,
		"experiments": c.experimentLines,
		"fields":      fieldLines,
		"list":        quotedList,
	}).Parse(layout)).Execute(out, c)
}

var (
	plainText = regexp.MustCompile(`^[\pL/°]([\pL\pN/°._ -]*[\pL\pN/°._])?$`)
	// Other programs would take these for something else than text.
	reserved = []string{"null", "true", "false", "yes", "no", "on", "off", "y", "n"}
)

func quoted(text string) string {
	if plainText.MatchString(text) && !slices.Contains(reserved, strings.ToLower(text)) {
		return text
	}
	return string(textfile.AppendJSON(nil, text))
}

func quotedList(texts []string) string {
	items := make([]string, len(texts))
	for i, text := range texts {
		items[i] = quoted(text)
	}
	return "[" + strings.Join(items, ", ") + "]"
}

func braced(keys []string) string { return "{" + strings.Join(keys, ", ") + "}" }

func linkKeys(l Link) string {
	var keys []string
	if l.Address != "" {
		keys = append(keys, "address: "+quoted(l.Address))
	}
	if l.Radio != "" {
		keys = append(keys, "radio: "+quoted(l.Radio))
	}
	if l.Baud != 0 {
		keys = append(keys, fmt.Sprint("baud: ", l.Baud))
	}
	if l.MTU != 0 {
		keys = append(keys, fmt.Sprint("mtu: ", l.MTU))
	}
	if l.DTR != nil {
		keys = append(keys, fmt.Sprint("dtr: ", *l.DTR))
	}
	if l.RTS != nil {
		keys = append(keys, fmt.Sprint("rts: ", *l.RTS))
	}
	if l.DutyCycle != 0 {
		keys = append(keys, "duty_cycle: "+userfile.Decimal(math.Round(l.DutyCycle*1e12)/1e10)+"%")
	}
	if keys == nil {
		return ""
	}
	return braced(keys)
}

// limitLines gives a line for each limit. It says off for one that is built in but not in force, since what a file leaves out keeps its default.
func (c Config) limitLines() (lines []string) {
	builtIn := Default().Limits
	for _, ch := range c.limitChannels() {
		var original Limit
		if i := findLimit(builtIn, ch.Name); i >= 0 {
			original = builtIn[i]
		}
		if i := findLimit(c.Limits, ch.Name); i >= 0 {
			lines = append(lines, quoted(ch.Name)+": "+limitKeys(c.Limits[i], original))
		} else if original.Field != "" {
			lines = append(lines, ch.Name+": off")
		}
	}
	return lines
}

func limitKeys(l, original Limit) string {
	var keys []string
	for i, b := range l.bounds() {
		if *b.value != nil {
			keys = append(keys, b.key+": "+userfile.Decimal(**b.value))
		} else if *original.bounds()[i].value != nil {
			keys = append(keys, b.key+": off")
		}
	}
	return braced(append(keys, "hysteresis: "+userfile.Decimal(l.Hysteresis), fmt.Sprint("persistence: ", max(l.Persistence, 1))))
}

func (c Config) experimentLines() (lines []string) {
	for _, e := range c.Experiments {
		keys := []string{"name: " + quoted(e.Name), fmt.Sprint("numeric: ", e.Numeric)}
		if e.Numeric {
			if e.Unit != "" {
				keys = append(keys, "unit: "+quoted(e.Unit))
			}
			keys = append(keys, "min: "+userfile.Decimal(e.Min), "max: "+userfile.Decimal(e.Max),
				"tolerance: "+userfile.Decimal(e.Tolerance), "fault_rate: "+userfile.Decimal(e.FaultRate))
		}
		lines = append(lines, fmt.Sprintf("%d: %s", e.Type, braced(keys)))
	}
	for _, e := range Default().Experiments {
		if _, kept := c.Experiments.Find(e.Type); !kept {
			lines = append(lines, fmt.Sprintf("%d: off", e.Type))
		}
	}
	return lines
}
