package userfile

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/link/textfile"
)

type sample struct {
	name, colour string
	count        int
	share, depth float64
	wait         time.Duration
	size         int64
	at           time.Time
	lit          bool
	counts       []int
}

func read(text string) (sample, error) {
	var s sample
	var item int
	err := Map(
		Key("name", Name(&s.name, 20)),
		Key("colour", OneOf(&s.colour, "red", "yellow"), "color"),
		Key("max_count", Int(&s.count, 0, 5000)),
		Key("share", Share(&s.share)),
		Key("depth", Number(&s.depth, -10, 10)),
		Key("wait", Duration(&s.wait, 0, 2*Day)),
		Key("size", Size(&s.size, 0, 1<<30)),
		Key("at", Time(&s.at)),
		Key("lit", Bool(&s.lit)),
		Key("version", Version),
		Key("counts", List(3, Map(Key("n", Int(&item, 0, 9)).Required()).Then(func() error {
			s.counts = append(s.counts, item)
			return nil
		}))),
	).ReadFile(textfile.File{Name: "f", Text: text})
	return s, err
}

func TestSpellingsWithOneMeaning(t *testing.T) {
	for text, want := range map[string]sample{
		"":                                    {},
		"# nothing\n---\n":                    {},
		"---\n---\nname: a\n...\n":            {name: "a"},
		"%YAML 1.2\n---\nname: a":             {name: "a"},
		"name: No":                            {name: "No"},
		"name: 007":                           {name: "007"},
		"name: 1.50":                          {name: "1.50"},
		"name: !!str 12":                      {name: "12"},
		"name: >\n  two\n  lines\n":           {name: "two lines"},
		"name:\u00A0a\u00A0 e\u0301":          {name: "a é"},
		"name:\nlit: YES":                     {lit: true},
		"Color: RED":                          {colour: "red"},
		"Max Count: 010":                      {count: 10},
		"maxCount: '2.0'":                     {count: 2},
		"share: 7 %":                          {share: 0.07},
		"depth: −1,500":                       {depth: -1.5},
		"wait: 1 h 30 min":                    {wait: 90 * time.Minute},
		"wait: 1,5d":                          {wait: 36 * time.Hour},
		"size: 2 MiB":                         {size: 2 << 20},
		"size: 4096":                          {size: 4096},
		"at: 2027-03-01 14:00 +0200":          {at: time.Date(2027, 3, 1, 12, 0, 0, 0, time.UTC)},
		"counts:\n\t- n: 1\n\t- n: 2":         {counts: []int{1, 2}},
		`{"counts":[{"n":1}],"lit":true}`:     {counts: []int{1}, lit: true},
		"counts: [&a {n: 1}, *a, {<<: *a}]":   {counts: []int{1, 1, 1}},
		"counts: [&a {n: 1}, {n: 2, <<: *a}]": {counts: []int{1, 2}},
	} {
		got, err := read(text)
		assert.NoError(t, err, text)
		assert.Equal(t, want, got, text)
	}
}

func TestFaultsHaveLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"\nmax_count: 1.7":             "f:2: max_count 1.7 is not a whole number",
		"max_count: 1,500":             "f:1: max_count 1,500 can be read two ways",
		"max_count: 1x10":              `f:1: max_count "1x10" is not a number`,
		"depth: .nan":                  "is not a number",
		"depth: 11":                    "f:1: depth 11 is out of range: -10 to 10",
		"share: 95":                    "0% to 100% with the sign",
		"wait: 30":                     "write it with its unit",
		"wait: 99999999999999999999h":  "out of range: 0s to 2d",
		"size: 1 furlong":              "is not a size",
		"at: 2027-03-01 14:00":         "is not a time with its zone",
		"lit: maybe":                   "neither true nor false",
		"colour: yelow":                "did you mean yellow?",
		"colour: blue":                 "it is one of red, yellow",
		"version: 2":                   "use a newer roverdeck",
		"lit: y\nnaem: a":              `f:2: unknown key "naem": did you mean name?`,
		"flavour: a":                   "the keys here are name, colour,",
		"colour: red\n\nCOLOR: red":    "f:3: colour is given twice: also on line 1",
		"{depth: 1,5}":                 "write decimals with a point",
		"depth:1":                      "a colon needs a space after it",
		"name: [a]":                    "name must be a single value, not a list",
		"name: \"a\\e[2J\"":            `"a\x1b[2J" has a line break or a control character`,
		"name: *b":                     "refers to no anchor",
		"name: &a [*a]":                "refers to no anchor",
		"name: !include x":             "the tag",
		"name: a\nlit: [":              "f:2: this is not valid YAML",
		"counts:\n  - n: 1\n  - {}":    "f:3: n is missing",
		"counts: [{}, {}, {}, {}]":     "4 items, and the limit is 3",
		"counts:\n  - n: 1\n\t- n: 2":  "f:3: tabs and spaces are mixed",
		"name: a\n---\n---\nname: b\n": "f:4: a second document",
		"- a":                          "the file must be keys with values",
	} {
		_, err := read(text)
		assert.ErrorContains(t, err, want, text)
	}
}

func TestLimits(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x]\n"
	for i := 1; i < 25; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d, *a%[2]d, *a%[2]d]\n", i, i-1)
	}
	chain := "a0: &a0 [x]\n"
	for i := 1; i < 40; i++ {
		chain += fmt.Sprintf("a%d: &a%[1]d [*a%d]\n", i, i-1)
	}
	for name, c := range map[string]struct{ text, want string }{
		"aliases that multiply": {bomb, "limit of 100000 values"},
		"aliases that nest":     {chain, "limit of 32 levels"},
		"brackets":              {strings.Repeat("[", 60_000), "limit of 32 levels"},
		"dashes":                {strings.Repeat("- ", 30_000), "limit of 32 levels"},
		"tags":                  {strings.Repeat("!a ", 20_000), "limit of 32 levels"},
		"marks":                 {strings.Repeat("[[[[\n", 200_000), "limit of 100000 values"},
		"keys":                  {strings.Repeat("a: 1\n", 2000), "limit of 1100 keys"},
		"empty items":           {strings.Repeat("-\n", 9000), "limit of 5000 empty"},
		"empty keys":            {"{" + strings.Repeat("a,\n", 9000) + "}", "limit of 5000 empty"},
		"a line":                {strings.Repeat("a", 70_000), "limit of 64 KiB"},
		"a value":               {"name: " + strings.Repeat("a", 3000), "limit of 2000 bytes"},
		"a key":                 {strings.Repeat("a", 300) + ": 1", "limit of 200 bytes"},
	} {
		_, err := Parse(textfile.File{Name: "f", Text: c.text})
		assert.ErrorContains(t, err, c.want, name)
	}
}

func TestFormatsAreReadBack(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		want := sample{
			wait:  time.Duration(r.Int64N(int64(2 * Day))).Truncate(time.Millisecond << r.IntN(20)),
			size:  r.Int64N(1<<10) << (10 * r.IntN(3)),
			depth: r.Float64() / float64(int64(1)<<r.IntN(60)),
		}
		got, err := read(fmt.Sprintf("{wait: %s, size: %s, depth: %s}", FormatDuration(want.wait), FormatSize(want.size), Decimal(want.depth)))
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
}

func allRows(text string) (all []Row, err error) {
	for rows := NewRows(textfile.File{Name: "f", Text: text}, 1, ','); rows.More(); {
		row, err := rows.Next()
		if err != nil {
			return nil, err
		}
		all = append(all, row)
	}
	return all, nil
}

func TestRows(t *testing.T) {
	rows, err := allRows("a, \"b,\"\"c\"\"\n\" ,18°27'00\"\n\nd,")
	require.NoError(t, err)
	assert.Equal(t, []Row{{1, []string{"a", `b,"c"`, `18°27'00"`}}, {3, []string{""}}, {4, []string{"d", ""}}}, rows)
	_, err = allRows("a\n\"b,c\nd")
	assert.EqualError(t, err, "f:2: a quote is opened and never closed")
	_, err = allRows("\"a,b\n\"c\",d")
	assert.ErrorContains(t, err, "f:1: a quoted cell goes on after its closing quote")
}

// FuzzRows checks that any text is survived, and that what encoding/csv writes is read back.
func FuzzRows(f *testing.F) {
	f.Add("a,\"b\n", `"c"`)
	f.Fuzz(func(t *testing.T, a, b string) {
		_, _ = allRows(a)
		var text strings.Builder
		require.NoError(t, csv.NewWriter(&text).WriteAll([][]string{{a, b}}))
		rows, err := allRows(text.String())
		require.NoError(t, err)
		require.Equal(t, []Row{{1, []string{Trim(a), Trim(b)}}}, rows)
	})
}

func FuzzParse(f *testing.F) {
	f.Add("name: a\nwait: 1h30m\nsize: 2MiB\nat: 2027-03-01T14:00:00Z\nshare: 5%\ncounts: [&a {n: 1}, {<<: *a}]\n")
	f.Add("%YAML 1.2\n---\n? name\n: |\n  a\n...\n")
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := read(text); err != nil {
			require.ErrorAs(t, err, new(*textfile.Error))
			require.Equal(t, textfile.Printable(err.Error()), err.Error())
		}
	})
}
