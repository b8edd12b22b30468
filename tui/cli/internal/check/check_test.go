package check

import (
	"context"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/rover"
	"github.com/roverdeck/roverdeck/link/port"
)

func TestOurRoverKeepsEveryRuleOnEveryRadio(t *testing.T) {
	for _, profile := range port.Profiles() {
		h := newHarness(t, 1).withEveryRule()
		h.options.Radio = profile.Radio
		summary := h.run()
		assert.Equal(t, len(rules), summary.Passed, "%s: %+v %v", profile.Name, h.failures(), h.having(Skipped))
		assert.Equal(t, 5, summary.Step)
		assert.Empty(t, h.memory.Results)
		assert.Less(t, geo.Mars.Distance(home, h.cart.at), 1.5)
	}
}

func TestItTakesUnderTwoMinutesAndLeavesTheRoverAsItWas(t *testing.T) {
	for seed := range uint64(20) {
		h := newHarness(t, seed)
		h.options.Config.Fence = geo.Fence{{}, {Lat: 800_000_000}, {Lon: 1_700_000_000}}
		for range 2 {
			began := h.now
			h.run()
			require.Empty(t, h.failures(), "seed %d", seed)
			assert.Less(t, h.now.Sub(began), 2*time.Minute)
			assert.Zero(t, h.cart.drives)
			assert.Nil(t, h.memory.Command)
			assert.Equal(t, h.options.Config.Fence, h.memory.Fence)
			assert.Less(t, max(h.memory.CommandSerial, h.memory.AssignmentSerial), uint64(h.now.UnixMilli()), "a station's next serial is higher")
			h.Receive(h.now.Add(time.Minute))
			h.toCheck = nil
		}
	}
}

func TestALossyLinkFailsNoRule(t *testing.T) {
	for seed := range uint64(20) {
		h := newHarness(t, seed).withEveryRule()
		h.loss = 0.05
		h.run()
		assert.Empty(t, h.failures(), "seed %d", seed)
	}
}

func TestARoverWithNoFixAndNoSensorsFailsNoRule(t *testing.T) {
	h := newHarness(t, 1).withEveryRule()
	misreports(func(r *codec.Report) {
		for field := codec.FieldLight; field <= codec.FieldCharge; field++ {
			r.SetUnknown(field)
		}
	})(h)
	h.run()
	assert.Empty(t, h.failures())
	assert.Equal(t, Passed, h.results["status-fields"].Outcome)
}

func withoutProgress(r *codec.Report) { r.HasProgress = false }

func TestARoverWithWorkOfItsOwnKeepsItAndIsNotReleased(t *testing.T) {
	hold := holdCommand()
	for _, report := range []func(*codec.Report){func(*codec.Report) {}, withoutProgress} {
		h := newHarness(t, 1).withEveryRule()
		misreports(report)(h)
		queue := []codec.Instruction{{Number: 1, Action: codec.ActionTravel, Site: geo.Mars.Move(home, 500, 0), Mission: 3}}
		h.memory = rover.Memory{
			Command: &hold, UntilMS: 1<<48 - 1, CommandSerial: 1 << 50, AssignmentSerial: 5, Queue: queue,
			Results: []rover.Held{{Result: codec.Result{Identity: codec.Identity{Rover: number, Mission: 3}, Data: []byte("photo")}}},
		}
		summary := h.run()
		assert.Empty(t, h.failures())
		assert.Zero(t, h.cart.drives)
		assert.Equal(t, queue, h.memory.Queue)
		assert.Len(t, h.memory.Results, 1)
		assert.Contains(t, strings.Join(summary.Remarks, ""), "left held, because it has a mission")
	}
}

// refusesFrom makes firmware that refuses the requests, and ignores the broadcasts, of the steps that it has not built.
func refusesFrom(types ...codec.Type) fault {
	return func(h *harness) {
		h.in = func(f *codec.Frame) bool {
			for _, t := range types {
				if f.Type == t {
					return f.NextHop != codec.Everyone && h.answer(codec.TypeRefuse, codec.Refusal{Nonce: f.Nonce, Reason: codec.ReasonUnsupported}.Append(nil))
				}
			}
			return true
		}
	}
}

func TestWhatIsUnsupportedIsNoFailure(t *testing.T) {
	noMesh := []codec.Type{codec.TypeRoutes, codec.TypeDiscover, codec.TypeHold}
	for name, c := range map[string]struct {
		faults []fault
		step   int
	}{
		"no commands": {[]fault{refusesFrom(append(noMesh, codec.TypeBegin, codec.TypeMessage, codec.TypeCommand)...), misreports(withoutProgress)}, 1},
		"no progress": {[]fault{refusesFrom(append(noMesh, codec.TypeBegin)...), misreports(withoutProgress)}, 2},
		"no missions": {[]fault{refusesFrom(append(noMesh, codec.TypeBegin)...)}, 3},
		"no mesh":     {[]fault{refusesFrom(noMesh...)}, 4},
		"a leaf":      {[]fault{misreports(func(r *codec.Report) { r.Leaf, r.MaxFrame = true, 128 }), ignores(func(f *codec.Frame) bool { return len(f.Args) > 87 })}, 5},
		"a tracker":   {[]fault{func(h *harness) { h.tracker = true }}, 5},
	} {
		h := newHarness(t, 1).withEveryRule()
		for _, apply := range c.faults {
			apply(h)
		}
		summary := h.run()
		assert.Empty(t, h.failures(), name)
		assert.Positive(t, summary.Unsupported, name)
		assert.Equal(t, c.step, summary.Step, name)
		assert.Nil(t, h.memory.Command, name)
	}
}

func TestOtherRoversInRangeAreNotStopped(t *testing.T) {
	h := newHarness(t, 1)
	h.transmit(codec.Frame{Header: codec.Header{Path: codec.NewPath(3)}, Type: codec.TypeWhosHere})
	h.in = func(f *codec.Frame) bool { return assert.NotEqual(t, codec.TypeHold, f.Type) }
	h.run()
	assert.Contains(t, h.results["fleet-hold"].Reason, "other rovers in range too, [3]")
}

func TestAnInterruptedCheckStillTidiesUp(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	h := newHarness(t, 1)
	h.boot()
	h.options.OnResult = func(r Result) {
		if r.Rule == "fence" {
			interrupt()
		}
	}
	_, err := Run(ctx, h.options)
	require.ErrorIs(t, err, context.Canceled)
	h.Receive(h.now.Add(time.Second))
	assert.Empty(t, h.memory.Fence)
	assert.Nil(t, h.memory.Command)
}

func TestTheDocsListEachRuleAndHaveWhatItCites(t *testing.T) {
	page := func(path string) string {
		text, err := os.ReadFile("../../../../" + path)
		require.NoError(t, err)
		return strings.ToLower(string(text))
	}
	for _, r := range rules {
		assert.Contains(t, page("docs/check.md"), "`"+r.name+"`")
		path, anchor, _ := strings.Cut(r.docs, "#")
		heading := regexp.MustCompile(`(?m)^#+ ` + strings.ReplaceAll(anchor, "-", "[-, ]+") + "$")
		assert.True(t, heading.MatchString(page(path)) || anchor == "", r.docs)
	}
}
