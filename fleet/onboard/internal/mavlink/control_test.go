package mavlink

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
)

var (
	morning = time.Date(2030, time.May, 17, 9, 0, 0, 0, time.UTC)
	vehicle = address{System: 1, Component: 1}
)

func north(metres float64) codec.Location {
	return geo.Earth.Move(codec.Location{Lat: 384_065_000, Lon: -1_107_919_000}, metres, 0)
}

// harness is a scripted autopilot in virtual time. It moves only when a test moves it.
type harness struct {
	*Autopilot
	t   *testing.T
	now time.Time

	beat         heartbeat
	at           codec.Location
	speedCMS     int16
	fixType      uint8
	params       map[string]float32
	targetResult uint8
	silent, deaf bool

	orders []string // the modes and targets that it was sent
	told   []string // to the operator
}

func (h *harness) Say(text string)  { h.told = append(h.told, text) }
func (h *harness) Warn(text string) { h.told = append(h.told, text) }

// newHarness starts with an armed rover that stands in HOLD with a fix, unless the changes say otherwise.
func newHarness(t *testing.T, changes ...func(*harness)) *harness {
	h := &harness{
		t: t, now: morning, at: north(0), fixType: fix3D,
		beat:   heartbeat{CustomMode: modeHold, Type: typeRover, Autopilot: autopilotArduPilot, BaseMode: baseModeArmed},
		params: map[string]float32{paramFailsafe: 1, paramStationID: 255, paramFailsafeAction: 2, paramRadius: 2},
	}
	h.Autopilot = New(h, false)
	for _, change := range changes {
		change(h)
	}
	h.run(time.Second)
	return h
}

func inMode(m mode) func(*harness) { return func(h *harness) { h.beat.CustomMode = m } }

func (h *harness) say(m message) {
	if !h.silent {
		h.Receive(h.now, frame{from: vehicle, message: m}.encode(0))
	}
}

func (h *harness) run(span time.Duration) {
	for end := h.now.Add(span); h.now.Before(end); h.now = h.now.Add(PollPeriod) {
		h.say(h.beat)
		h.say(gpsRawInt{FixType: h.fixType})
		h.say(globalPositionInt{BootMS: uint32(h.now.Sub(morning).Milliseconds()), Lat: h.at.Lat, Lon: h.at.Lon, NorthCMS: h.speedCMS})
		for _, raw := range h.Poll(h.now) {
			f, _ := parseFrame(raw)
			h.obey(f.message)
		}
	}
}

func (h *harness) obey(received message) {
	switch m := received.(type) {
	case commandLong:
		require.Contains(h.t, []uint16{commandSetMode, commandMessageInterval}, m.Command, "nothing else, and above all no arming")
		if m.Command == commandSetMode {
			h.orders = append(h.orders, mode(m.Params[1]).String())
			if !h.deaf {
				h.beat.CustomMode = mode(m.Params[1])
			}
		}
	case commandInt:
		require.Zero(h.t, m.Params[1], "a target never changes the mode")
		h.orders = append(h.orders, "reposition")
		h.say(commandAck{Command: m.Command, Result: h.targetResult})
	case setPositionTarget:
		h.orders = append(h.orders, "target")
		h.say(positionTarget{Lat: m.Lat + 1, Lon: m.Lon})
	case paramRequestRead:
		if value, known := h.params[text(m.Name[:])]; known {
			h.say(paramValue{Name: m.Name, Value: value})
		}
	}
}

// sent runs for five seconds, and returns what the autopilot was sent since the last call.
func (h *harness) sent() string {
	h.run(5 * time.Second)
	orders := h.orders
	h.orders = nil
	return fmt.Sprint(orders)
}

func TestDrivesFromItsOwnHoldAndStopsInIt(t *testing.T) {
	h := newHarness(t)
	for range 2 {
		h.DriveTo(north(100))
		assert.Equal(t, "[GUIDED reposition]", h.sent())
		h.Stand()
		assert.Equal(t, "[HOLD]", h.sent())
	}
	assert.Empty(t, h.Blocked(h.now))
	assert.Empty(t, h.told)
}

func TestOldFirmwareGetsAPositionTarget(t *testing.T) {
	h := newHarness(t, func(h *harness) { h.targetResult = resultUnsupported })
	h.DriveTo(north(100))
	assert.Equal(t, "[GUIDED reposition target]", h.sent())
	h.DriveTo(north(50))
	assert.Equal(t, "[target]", h.sent())
}

func TestRefusedTargetIsReported(t *testing.T) {
	h := newHarness(t, func(h *harness) { h.targetResult = 4 })
	h.DriveTo(north(100))
	assert.NotContains(t, h.sent(), "target")
	assert.Contains(t, h.told[0], "refuses the target")
}

func TestNothingIsSentToAVehicleThatIsBlocked(t *testing.T) {
	for reason, change := range map[string]func(*harness){
		"disarmed":        func(h *harness) { h.beat.BaseMode = 0 },
		"no position fix": func(h *harness) { h.fixType = 2 },
		"in a failsafe":   func(h *harness) { h.beat.SystemStatus = statusCritical },
		"is not heard":    func(h *harness) { h.silent = true },
		"is starting":     inMode(modeStarting),
		"put in MANUAL":   inMode(modeManual),
		"put in AUTO":     inMode(modeAuto),
		"put in HOLD":     func(h *harness) { h.Autopilot = New(h, true) },
		"not an ArduPilot rover": func(h *harness) {
			const quadcopter = 2
			h.beat.Type = quadcopter
		},
	} {
		h := newHarness(t, change)
		h.DriveTo(north(100))
		assert.Equal(t, "[]", h.sent(), reason)
		h.Stand()
		assert.Equal(t, "[]", h.sent(), reason)
		assert.Contains(t, h.Blocked(h.now), reason)
	}
}

func TestModeThatAPersonChoosesStaysUntilTheySelectGuided(t *testing.T) {
	for _, chosen := range []mode{modeManual, modeHold, modeLoiter, modeAuto, modeRTL} {
		h := newHarness(t)
		h.DriveTo(north(100))
		h.sent()
		h.beat.CustomMode = chosen
		assert.Equal(t, "[]", h.sent(), chosen)
		h.beat.CustomMode = modeHold
		assert.Equal(t, "[]", h.sent(), chosen)
		assert.True(t, h.TakenOver())
		h.beat.CustomMode = modeGuided
		assert.Equal(t, "[reposition]", h.sent(), "the target, which the autopilot has forgotten, goes again")
	}
}

func TestHoldStopsEveryModeThatDrivesItself(t *testing.T) {
	for _, m := range []mode{modeGuided, modeAuto, modeRTL, modeSmartRTL, modeFollow, modeCircle, modeDock, 99} {
		h := newHarness(t, inMode(m))
		h.Hold()
		assert.Equal(t, "[HOLD]", h.sent(), m)
		h.beat.CustomMode = modeGuided
		assert.Equal(t, "[HOLD]", h.sent(), "GUIDED does not lift a hold")
		h.beat.CustomMode = modeAuto
		assert.Equal(t, "[]", h.sent(), "a person who chooses a mode afterwards keeps it")
	}
}

func TestHoldLeavesAPersonAtTheSticksAndSaysSo(t *testing.T) {
	h := newHarness(t, inMode(modeManual))
	h.Hold()
	assert.Equal(t, "[]", h.sent())
	assert.Equal(t, []string{"the hold has not stopped the vehicle: a person is steering it in MANUAL"}, h.told)
}

func TestStopIsRepeatedUntilItIsObeyed(t *testing.T) {
	h := newHarness(t, inMode(modeGuided), func(h *harness) { h.deaf = true })
	h.Stand()
	assert.Contains(t, h.sent(), "HOLD HOLD HOLD")
	assert.True(t, h.Stopping())
	assert.Equal(t, []string{"the vehicle does not obey the order to stop, and is still in GUIDED"}, h.told)

	h.silent = true
	h.sent()
	assert.Contains(t, h.sent(), "HOLD", "also when the autopilot is no longer heard")
	h.silent, h.deaf = false, false
	h.sent()
	assert.False(t, h.Stopping())
}

func TestStopThatOvertakesOurRequestForGuidedIsStillMade(t *testing.T) {
	h := newHarness(t, func(h *harness) { h.deaf = true })
	h.DriveTo(north(100))
	h.run(PollPeriod)
	h.Stand()
	h.run(PollPeriod)
	h.beat.CustomMode, h.deaf = modeGuided, false
	assert.Equal(t, "[GUIDED HOLD]", h.sent())
}

func TestBoatLoitersIfItCan(t *testing.T) {
	for fixType, want := range map[uint8]string{fix3D: "[LOITER]", 1: "[HOLD]"} {
		h := newHarness(t, inMode(modeGuided), func(h *harness) { h.beat.Type, h.fixType = typeBoat, fixType })
		h.Hold()
		assert.Equal(t, want, h.sent())
		assert.False(t, h.TakenOver())
	}
}

func TestArrival(t *testing.T) {
	driving := func() *harness {
		h := newHarness(t)
		h.DriveTo(north(100))
		h.sent()
		return h
	}
	h := driving()
	h.say(missionItemReached{})
	h.sent()
	assert.False(t, h.Arrived(), "old firmware says so on entering GUIDED")

	h.at, h.speedCMS = north(85), 100
	h.sent()
	h.say(missionItemReached{})
	h.sent()
	assert.False(t, h.Arrived(), "it is still rolling")
	h.speedCMS = 0
	h.run(PollPeriod)
	assert.True(t, h.Arrived(), "its word counts, however far off it is")

	h = driving()
	h.at = north(90)
	h.sent()
	assert.False(t, h.Arrived(), "it is stuck")
	h.at = north(95.9)
	h.sent()
	assert.True(t, h.Arrived(), "its word was lost")
}

func TestOperatorIsToldIfTheVehicleWouldDriveOn(t *testing.T) {
	for want, change := range map[string]func(*harness){
		"FS_GCS_ENABLE is 0": func(h *harness) { h.params[paramFailsafe] = 0 },
		"SYSID_MYGCS is 254": func(h *harness) { h.params[paramStationID] = 254 },
		"FS_ACTION is 1":     func(h *harness) { h.params[paramFailsafeAction] = 1 },
		"cannot read":        func(h *harness) { clear(h.params) },
		"SYSID_MYGCS is 9":   func(h *harness) { h.params = map[string]float32{paramFailsafe: 1, paramStationIDNew: 9} },
	} {
		h := newHarness(t, change)
		h.run(time.Minute)
		require.Len(t, h.told, 1, want)
		assert.Contains(t, h.told[0], want)
	}
}

func TestOtherSystemsOnTheLineAreIgnored(t *testing.T) {
	h := newHarness(t)
	other := h.beat
	other.CustomMode = modeManual
	for _, from := range []address{{2, 1}, {1, 154}, {255, 190}} {
		h.Receive(h.now, frame{from: from, message: other}.encode(0))
	}
	assert.Empty(t, h.Blocked(h.now))
}
