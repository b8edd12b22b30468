package tui

import (
	"slices"
	"strconv"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/roverdeck/roverdeck/tui/internal/draw"
)

// A binding is one entry of the key map.
type binding struct {
	// label is how the keys are written for the operator. The entry is left out of the help without it.
	label string
	// hint is a word for the last line, or "" to leave it to the help.
	hint, help string
	// keys has a space between keys, which are named as Bubble Tea names them.
	keys string
	do   func(key string)
}

// bind makes the binding of one key.
func bind(key, hint, help string, do func()) binding {
	return binding{label: key, hint: hint, help: help, keys: key, do: func(string) { do() }}
}

// or adds keys that do the same.
func (b binding) or(keys string) binding {
	b.keys += " " + keys
	return b
}

// pair makes the binding of opposite keys. Its step is -1 for the first keys, and 1 for the second.
func pair(label, less, more, hint, help string, do func(step int)) binding {
	return binding{label: label, hint: hint, help: help, keys: less + " " + more, do: func(key string) {
		if hasKey(less, key) {
			do(-1)
		} else {
			do(1)
		}
	}}
}

func hasKey(keys, key string) bool { return slices.Contains(strings.Fields(keys), key) }

// dispatch does what a key is first bound to, if it is bound.
func dispatch(bindings []binding, key string) (bound bool) {
	i := slices.IndexFunc(bindings, func(b binding) bool { return hasKey(b.keys, key) })
	if i >= 0 {
		bindings[i].do(key)
	}
	return i >= 0
}

// when keeps bindings only if they apply.
func when(applies bool, bindings ...binding) []binding {
	if !applies {
		return nil
	}
	return bindings
}

// A mover is a list that can be moved through.
type mover interface {
	Move(rows int)
	Page() int
}

func moving(list mover, noun string) []binding {
	const far = 1 << 30
	return []binding{
		pair("↑↓", "up k", "down j", noun, "move; also k and j, or the mouse", list.Move),
		pair("pgup pgdn", "pgup ctrl+b", "pgdown ctrl+f", "", "move by a page", func(step int) { list.Move(step * list.Page()) }),
		pair("g G", "g home", "G end", "", "go to the first or the last", func(step int) { list.Move(step * far) }),
	}
}

// A keyGroup is a section of the help.
type keyGroup struct {
	title    string
	bindings []binding
}

// keyMap is every key in force. Where two bind a key, the first counts.
func (c *console) keyMap() []keyGroup {
	top := c.top()
	if _, isPage := top.(*chartPage); len(c.dialogs) > 0 && !isPage {
		return []keyGroup{{"", top.bindings(c)}}
	}
	groups := []keyGroup{{c.tab.name, top.bindings(c)}}
	if len(c.dialogs) > 0 {
		groups[0].title = "Charts"
	}
	if c.Pace != nil {
		groups = append(groups, keyGroup{"Time", c.timeBindings()})
	}
	stopAll := when(c.Controls != nil && len(c.snap.Rovers) > 0, bind("!", "", "hold every rover, whatever is marked", c.holdAll))
	return append(groups, keyGroup{"Everywhere", append(stopAll, []binding{
		{label: "1–7", help: "go to a tab, or click it", keys: "1 2 3 4 5 6 7", do: func(key string) {
			number, _ := strconv.Atoi(key)
			c.goTo(number - 1)
		}},
		bind("T", "", "dark or light theme", func() { c.setTheme(!c.dark, true) }),
		bind("ctrl+z", "", "suspend", func() { c.issue(tea.Suspend) }),
		bind("?", "help", "this help", func() { c.open(newHelp(c.keyMap())) }).or("f1"),
		bind("q", "quit", "quit", c.askToQuit),
	}...)})
}

func (c *console) press(msg tea.KeyPressMsg) {
	now, key := c.wall(), msg.String()
	if c.sinceKey, c.keyAt = now.Sub(c.keyAt), now; msg.IsRepeat {
		c.sinceKey = 0
	}
	switch {
	case key == "ctrl+c", key == "q" && c.cramped():
		c.askToQuit()
		return
	case c.cramped():
		return
	}
	c.flash.dismiss()
	for _, group := range c.keyMap() {
		if dispatch(group.bindings, key) {
			return
		}
	}
	if t, ok := c.top().(typist); ok {
		t.take(c, msg)
	}
}

// drawHints writes the keys in force, as many as fit. The last two always do: they are the way to help and out.
func drawHints(a draw.Area, groups []keyGroup) {
	var hints []binding
	for _, group := range groups {
		for _, b := range group.bindings {
			if b.hint != "" {
				hints = append(hints, b)
			}
		}
	}
	width := func(gap int) (total int) {
		for _, b := range hints {
			total += draw.Width(b.label) + 1 + draw.Width(b.hint) + gap
		}
		return total + 1 - gap
	}
	gap := 3
	if width(gap) > a.W {
		gap = 2
	}
	for len(hints) > 2 && width(gap) > a.W {
		hints = slices.Delete(hints, len(hints)-3, len(hints)-2)
	}
	x := 1
	for _, b := range hints {
		end := a.Print(x, 0, draw.Accent.Text(b.label), draw.Dim.Text(" "+b.hint))
		if hasKey(b.keys, b.label) {
			a.Sub(x, 0, end-x, 1).OnClick(func() { b.do(b.label) })
		}
		x = end + gap
	}
}
