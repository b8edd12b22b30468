package station

import (
	"encoding/json"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/link"
)

const (
	// dutyNoteStep is how far the spent share of the duty cycle must move before it is noted again.
	dutyNoteStep = 0.05
	// airtimeKey is where the store keeps a link.AirtimeSpent, as JSON with its time by the time of day.
	airtimeKey = "airtime"
)

// airBudget follows the pace that the link sets, adapts the station's waits to it, and notes it for the operator.
type airBudget struct {
	pace  link.Pace
	shown fleet.Pace
	// restored says that the last run's airtime has been looked for. A backup that is restored later has nothing to add.
	restored bool
}

func (a *airBudget) part(e *Engine) part {
	c := &e.core
	return part{
		load:    func() { a.loadAirtime(c) },
		handle:  func(event link.Event) { saveAirtime(c, event) },
		tick:    func() { a.follow(c) },
		restate: func() { c.note(fleet.Note{Restated: true, Pace: &a.shown}) },
	}
}

// loadAirtime counts against the duty cycle what the last run transmitted.
func (a *airBudget) loadAirtime(c *core) {
	if a.restored {
		return
	}
	text, err := c.loadState(airtimeKey)
	a.restored = err == nil
	var spent link.AirtimeSpent
	if json.Unmarshal(text, &spent) == nil {
		spent.At = shifted(spent.At, -c.offset)
		c.node.RestoreAirtime(spent)
	}
}

// saveAirtime stores what the duty cycle has been charged. A failure stops no frame, and the next report tries again.
func saveAirtime(c *core, event link.Event) {
	spent, ok := event.(link.AirtimeSpent)
	if !ok || c.setup.Store == nil {
		return
	}
	spent.At = shifted(spent.At, c.offset)
	if err := saveState(c.setup.Store, airtimeKey, &spent); err != nil {
		c.noteDatabase(err)
	}
}

func (a *airBudget) follow(c *core) {
	a.pace = c.node.Pace()
	now := fleet.Pace{
		Status: a.pace.Status, Discover: a.pace.Discover, Rovers: a.pace.Rovers, Hops: a.pace.Hops, Expiry: c.defaultExpiry(),
		DutyUsed: a.shown.DutyUsed, Advice: a.shown.Advice,
	}
	if change := a.pace.DutyUsed - now.DutyUsed; change >= dutyNoteStep || change <= -dutyNoteStep {
		now.DutyUsed = a.pace.DutyUsed
	}
	if now == a.shown {
		return
	}
	now.Advice = adviceFor(a.pace, c.setup.Run.Radio, c.config.Timers)
	isNew := now.Advice != "" && a.shown.Advice == ""
	a.shown = now
	c.note(fleet.Note{Pace: &now})
	if isNew {
		c.note(fleet.Note{Notice: &fleet.Notice{Text: now.Advice}})
	}
}

// linkConfig is the settings of the station's end of the radio link.
func (e *Engine) linkConfig() link.Config {
	return link.Config{
		Signer: e.ports.signer, Host: host{e}, Rand: e.setup.Rand, Radio: e.setup.Run.Radio, Timers: e.config.Timers,
		Partials: partialUploads{&e.core},
	}
}

// defaultExpiry is how long the station tries to deliver a command or a Message, unless told otherwise.
// On a slow radio it leaves time for a search for the rover, and for several tries after it.
func (c *core) defaultExpiry() time.Duration {
	pace := c.air.pace
	if !pace.Slow {
		return fleet.DefaultExpiry
	}
	return (2*fleet.DefaultExpiry + 40*pace.RoundTrip).Round(time.Minute)
}

// maxOpened is how many conversations the station opens at a time. On a slow radio, more would only collide.
func (c *core) maxOpened() int {
	if c.air.pace.RoundTrip > 2*time.Second {
		return 1
	}
	if c.air.pace.Slow {
		return 2
	}
	return 4
}

// paced adapts a wait that suits a fast and quiet radio to the pace in force.
func (c *core) paced(wait time.Duration) time.Duration {
	const quickTrip, mostSlower = time.Second, 10
	if !c.air.pace.Slow {
		return wait
	}
	return time.Duration(float64(wait) * min(max(1, float64(c.air.pace.RoundTrip)/float64(quickTrip)), mostSlower))
}
