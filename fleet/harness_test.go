package fleet_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
)

type values = logtest.Values

// harness is a State in a run whose port is up.
type harness struct {
	*logtest.Maker
	*fleet.State
	t      *testing.T
	events []fleet.Event
}

func newHarness(t *testing.T, configure ...func(*config.Config)) *harness {
	r := &harness{Maker: logtest.NewMaker(logtest.Key), t: t}
	r.State = fleet.NewState(r.Signer, func(e fleet.Event) { r.events = append(r.events, e) })
	c := config.Default()
	for _, change := range configure {
		change(&c)
	}
	r.note(r.Run(c))
	r.note(fleet.Note{Port: &fleet.PortNote{Up: true}})
	r.events = nil
	return r
}

func (r *harness) note(note fleet.Note) { r.Apply(r.Note(note)) }

func (r *harness) wait(span time.Duration) {
	r.Now = r.Now.Add(span)
	r.Advance(r.Now)
}

// status has a rover report, a second from now.
func (r *harness) status(rover codec.Name, v values) {
	r.wait(time.Second)
	r.Apply(r.Status(rover, r.Report(v)))
}

// charges has rover 1 report each in turn.
func (r *harness) charges(charges ...float64) {
	for _, charge := range charges {
		r.status(1, values{codec.FieldCharge: charge})
	}
}

// expect checks the events of one kind since it was last called, each as its rover, name and state.
func (r *harness) expect(kind fleet.EventKind, want ...string) {
	r.t.Helper()
	var got []string
	for _, e := range r.events {
		name := ""
		if e.Alarm != nil {
			name = e.Alarm.Name
		}
		if e.Kind == kind {
			got = append(got, strings.Join(strings.Fields(fmt.Sprint(e.Rover, " ", name, " ", e.State)), " "))
		}
	}
	r.events = nil
	assert.Equal(r.t, want, got)
}

func (r *harness) expectAlarms(want ...string) {
	r.t.Helper()
	r.expect(fleet.EventAlarm, want...)
}
