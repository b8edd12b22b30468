package station

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link"
	"github.com/roverdeck/roverdeck/link/capture"
)

// core is what every part of the engine works with: the clock, the settings, the link, the fleet's state and the store.
// It knows of no part. Whoever uses it holds the engine's lock.
type core struct {
	setup  Setup
	config *config.Config
	now    time.Time
	offset time.Duration // of the time of day from now

	node  *link.Node
	state *fleet.State
	ports portStates
	disk  disk
	air   airBudget

	tickAt  time.Time
	stopped bool
}

// tickSoon brings the next tick forward to now, so that the parts act on a change at once.
func (c *core) tickSoon() {
	c.tickAt = c.now
	if c.setup.Wake != nil {
		c.setup.Wake()
	}
}

// emit records something about a rover that the operator should know, and that needs no alarm.
func (c *core) emit(rover codec.Name, text string) {
	c.note(fleet.Note{Notice: &fleet.Notice{Rover: rover, Text: text}})
}

// locate is where a rover is or, if that is not known, where the station is.
func (c *core) locate(name codec.Name) codec.Location {
	if rover := c.state.Rover(name); rover != nil {
		if position, known := rover.Position(); known {
			return position
		}
	}
	return c.config.Site
}

// record is the one way that anything reaches the fleet's state, so a replay shows what the live run did.
func (c *core) record(channel capture.Channel, sent bool, data []byte) {
	record := capture.Record{Time: c.now, Channel: channel, Sent: sent, Data: data}
	if c.setup.Record != nil {
		c.setup.Record(record)
	}
	if channel == capture.Radio && sent { // the link has just signed it
		c.state.ApplyDecoded(&record, new(codec.Reread(data)), codec.Intact)
	} else {
		c.state.Apply(record)
	}
}

func (c *core) note(note fleet.Note) {
	data, err := json.Marshal(note)
	if len(data) > capture.MaxData && note.Mission != nil {
		note.Mission = abridged(note.Mission)
		data, err = json.Marshal(note)
	}
	if err != nil {
		data, _ = json.Marshal(fleet.Note{Notice: &fleet.Notice{Text: "a record could not be written: " + err.Error()}})
	}
	c.record(capture.Note, false, data)
}

// abridged fits a capture's record: it lacks the tasks' params, and readings past those asked for.
func abridged(whole *mission.Mission) *mission.Mission {
	m := whole.Clone()
	m.Plan.Tasks, m.Issued = slices.Clone(m.Plan.Tasks), nil
	for i := range m.Plan.Tasks {
		task, readings := &m.Plan.Tasks[i], m.Progress[i].Readings
		task.Params, m.Progress[i].Readings = "", readings[:min(len(readings), task.Repetitions)]
	}
	return &m
}

func (c *core) timeOfDay() time.Time { return c.now.Add(c.offset) }
