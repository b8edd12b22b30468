package tui

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
)

const (
	refuse = "refuse"
	allow  = "allow"
)

var modeMenu = []menuItem{
	{key: "n", name: "navigate", about: "drive to a position"},
	{key: "r", name: "recharge", about: "charge up to a level"},
	{key: "h", name: fleet.ModeHold, about: "stop where it is, until resumed"},
	{key: "u", name: fleet.ModeResume, about: "end a command, and go on with the mission"},
	{key: "w", name: "wait-time", about: "wait for a while, or until a time"},
	{key: "1", name: "wait-light-above", about: "wait until it is brighter"},
	{key: "2", name: "wait-light-below", about: "wait until it is darker"},
	{key: "3", name: "wait-ambient-above", about: "wait until the air is warmer"},
	{key: "4", name: "wait-ambient-below", about: "wait until the air is colder"},
	{key: "5", name: "wait-internal-above", about: "wait until it is warmer inside"},
	{key: "6", name: "wait-internal-below", about: "wait until it is colder inside"},
	{key: "7", name: "wait-wind-above", about: "wait until the wind rises"},
	{key: "8", name: "wait-wind-below", about: "wait until the wind drops"},
}

// commandBindings bind their targets now: whatever the list does afterwards, those are who it goes to.
func (c *console) commandBindings() []binding {
	targets := c.roster.targets()
	return when(c.Controls != nil && targets != nil,
		bind("c", "command", "compose a command", func() { c.chooseMode(targets) }),
		bind("H", "", "hold", func() { c.compose(targets, fleet.Order{Mode: fleet.ModeHold}) }),
		bind("R", "", "resume", func() { c.compose(targets, fleet.Order{Mode: fleet.ModeResume}) }),
		bind("r", "", "recall an earlier command", func() { c.recall(targets) }),
		bind("M", "", "send a Message", func() { c.composeMessage(targets) }),
	)
}

func (c *console) holdAll() {
	var all []codec.Name
	for _, r := range c.snap.Rovers {
		all = append(all, r.Name)
	}
	c.compose(all, fleet.Order{Mode: fleet.ModeHold})
}

func (c *console) chooseMode(targets []codec.Name) {
	items := slices.Clone(modeMenu)
	for i, item := range items {
		items[i].choose = func() { c.compose(targets, fleet.Order{Mode: item.name}) }
	}
	c.open(&menu{title: "Command for " + nameAll(c.snap, targets), items: items})
}

// recall offers the latest commands that differ, whoever they went to.
func (c *console) recall(targets []codec.Name) {
	const most = 9
	var items []menuItem
	for _, command := range slices.Backward(c.snap.Commands) {
		if len(items) < most && !slices.ContainsFunc(items, func(item menuItem) bool { return item.name == command.Summary }) {
			about := "to " + number(command.Rover) + ", " + age(c.snap, command.Issued) + " ago"
			items = append(items, menuItem{string(rune('1' + len(items))), command.Summary, about, func() {
				command.Order.OutsideFence = false // an override is not handed on
				c.compose(targets, command.Order)
			}})
		}
	}
	if items == nil {
		c.say("No command has been sent yet: c composes one.")
		return
	}
	c.open(&menu{title: "An earlier command, for " + nameAll(c.snap, targets), items: items})
}

// compose asks for an order's values, starting from those that it has.
func (c *console) compose(targets []codec.Name, start fleet.Order) {
	mode, err := codec.ParseMode(start.Mode)
	if err != nil { // hold and resume, which have none
		c.report("", c.confirmOrder(targets, fleet.Order{Mode: start.Mode}))
		return
	}
	var values orderValues
	switch mode {
	case codec.ModeNavigate:
		values = c.navigateValues(targets[0], start)
	case codec.ModeWaitTime:
		values = waitValues(start)
	default:
		values = levelValues(mode, start)
	}
	expire := textField("give up after", lengthText(cmp.Or(time.Duration(start.ExpireMS)*time.Millisecond, fleet.DefaultExpiry)),
		"If it has not gone out by then, it never will.")
	c.open(newForm(start.Mode+" for "+nameAll(c.snap, targets), "review", func() error {
		order, err := values.read()
		order.Mode, order.ExpireMS = start.Mode, read(expire, &err, parseLength).Milliseconds()
		if err != nil {
			return err
		}
		return c.confirmOrder(targets, order)
	}, append(values.fields, expire)...))
}

// orderValues are the fields of one mode.
type orderValues struct {
	fields []*field
	read   func() (fleet.Order, error)
}

func (c *console) navigateValues(rover codec.Name, start fleet.Order) orderValues {
	settings := &c.snap.Run.Config
	from := settings.Site
	if start.Lat != nil && start.Lon != nil {
		from, _ = codec.NewLocation(*start.Lat, *start.Lon) // it was checked when it was first given
	} else if r := c.snap.Rover(rover); r != nil && r.Located {
		from = tidy(r.Location)
	}
	place, outside := newPlaceFields(from), choiceField("outside fence", refuse, refuse, allow)
	fields := []*field{place.lat, place.lon}
	if len(settings.Fence) > 0 {
		fields = append(fields, outside)
	}
	return orderValues{fields, func() (order fleet.Order, err error) {
		lat, lon := place.read(&err)
		order = fleet.Order{Lat: &lat, Lon: &lon, OutsideFence: outside.value() == allow}
		if target, _ := codec.NewLocation(lat, lon); err == nil && !order.OutsideFence && !settings.Fence.Contains(target) {
			err = fieldError{outside, errors.New("that is outside the fence: move it, or allow it here")}
		}
		return order, err
	}}
}

func waitValues(start fleet.Order) orderValues {
	length := textField("for", "10m", "From when the rover has it, such as 90s, 10m or 1h30m.")
	until := textField("or until", "", "A time with its zone, such as 2030-05-17T14:00:00Z. It takes the place of the length.")
	if start.ForMS != nil {
		length.input.SetValue(lengthText(time.Duration(*start.ForMS) * time.Millisecond))
	} else if !start.Until.IsZero() {
		until.input.SetValue(start.Until.Format(time.RFC3339))
	}
	return orderValues{[]*field{length, until}, func() (order fleet.Order, err error) {
		if order.Until = readOptional(until, &err, parseInstant); until.empty() {
			order.ForMS = new(read(length, &err, parseLength).Milliseconds())
		}
		return order, err
	}}
}

// levelValues is for recharge, and for the waits on a sensor.
func levelValues(mode codec.Mode, start fleet.Order) orderValues {
	sensor, _, isWait := mode.Threshold()
	text := ""
	if !isWait {
		sensor, text = codec.FieldCharge, "80"
	}
	if given := cmp.Or(start.Charge, start.Light, start.Temp, start.Wind); given != nil {
		text = decimal(*given)
	}
	q := quantityOf(sensor)
	low, high := sensor.Range()
	level := textField(q.name+", "+q.unit, text, "From "+decimal(low)+" to "+decimal(high)+" "+q.unit+".")
	return orderValues{[]*field{level}, func() (order fleet.Order, err error) {
		switch value := read(level, &err, parseQuantity(sensor)); sensor {
		case codec.FieldCharge:
			order.Charge = value
		case codec.FieldLight:
			order.Light = value
		case codec.FieldWind:
			order.Wind = value
		default:
			order.Temp = value
		}
		return order, err
	}}
}
