package station_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/internal/logtest"
	"github.com/roverdeck/roverdeck/fleet/station"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link"
	"github.com/roverdeck/roverdeck/link/capture"
)

const (
	machinePeriod = 10 * time.Second
	airDelay      = 30 * time.Millisecond
	year          = 365 * 24 * time.Hour
)

type fix uint8

const (
	goodFix fix = iota
	noFix
	zeroFix
)

// A machine is a rover written from the protocol alone, which shares no code with ours: it sends Status and acks.
type machine struct {
	name       codec.Name
	boots      uint8
	clockError time.Duration
	stopped    bool          // its clock stands at 0
	glitch     time.Duration // is added to its next stamp only
	at         codec.Location
	fix        fix
	charge     float64
	alert, off bool
	deaf       bool

	statusAt, changedAt time.Time
	// unshown counts its Status packets that have reached the station since it was last shown.
	unshown int
}

type packet struct {
	at    time.Time
	from  codec.Name
	frame []byte
}

// status is the world's record of a Status. Its place in that record is in its hours of operation.
type status struct {
	at         time.Time
	from       *machine
	boots      uint8
	clockError time.Duration
	arrived    bool
}

// world is a real engine and some machines, in virtual time, with a record of all that happens.
type world struct {
	*station.Engine
	t        *testing.T
	random   *rand.Rand
	signer   *codec.Signer
	now      time.Time
	db       *store.Store
	loss     float64
	machines []*machine
	arriving []packet // in order of time

	sent        []packet
	statuses    []status
	firstWasOld map[codec.Name]bool
	fixAt       map[codec.Location]time.Time
	records     []capture.Record
	events      []fleet.Event
	calls       int
	counts      *worldCounts
}

func newWorld(t *testing.T, seed uint64) *world {
	db, err := store.OpenMemory()
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	w := &world{
		t: t, random: newRandom(seed, 0), signer: logtest.Signer(logtest.Key), now: logtest.Start, db: db,
		fixAt: map[codec.Location]time.Time{}, firstWasOld: map[codec.Name]bool{},
	}
	w.start()
	return w
}

func (w *world) start() {
	var err error
	w.Engine, err = station.NewEngine(station.Setup{
		Run: fleet.Run{Config: config.Default(), Radio: link.DefaultRadio()}, Key: logtest.Key, Store: w.db,
		Rand: newRandom(w.random.Uint64(), 1), Now: func() time.Time { return w.now },
		Record: func(r capture.Record) {
			r.Data = slices.Clone(r.Data)
			w.records = append(w.records, r)
		},
		OnEvent: func(e fleet.Event) { w.events = append(w.events, e) },
	})
	require.NoError(w.t, err)
	w.PortChanged(capture.Radio, true, "")
}

// restart stops the station in good order or kills it, and starts it again after a while.
func (w *world) restart(inGoodOrder bool, after time.Duration) {
	if inGoodOrder {
		w.Stop()
	}
	w.Engine = nil
	w.run(after)
	w.start()
	for _, m := range w.machines {
		m.unshown = 0
	}
}

func (w *world) add(name codec.Name) *machine {
	m := &machine{
		name: name, boots: 1, charge: 80, at: codec.Location{Lat: 184_000_000, Lon: 776_000_000},
		statusAt: w.now.Add(time.Duration(w.random.Int64N(int64(machinePeriod)))), changedAt: w.now,
	}
	w.machines = append(w.machines, m)
	return m
}

func (w *world) run(span time.Duration) {
	for end := w.now.Add(span); ; {
		for _, m := range w.machines {
			if !w.now.Before(m.statusAt) {
				w.sendStatus(m)
			}
		}
		for len(w.arriving) > 0 && !w.now.Before(w.arriving[0].at) {
			if w.Engine != nil {
				w.Hear(capture.Radio, codec.AppendKISS(nil, w.arriving[0].frame))
			}
			w.arriving = w.arriving[1:]
		}
		next := []time.Time{end}
		if w.Engine != nil {
			out, deadline := w.Poll()
			for _, transmission := range out {
				w.receive(transmission.Data)
			}
			next = append(next, deadline)
		}
		if !w.now.Before(end) {
			return
		}
		for _, m := range w.machines {
			next = append(next, m.statusAt)
		}
		if len(w.arriving) > 0 {
			next = append(next, w.arriving[0].at)
		}
		w.now = slices.MinFunc(next, time.Time.Compare)
	}
}

// receive gives the machines a frame from the station.
func (w *world) receive(frame []byte) {
	f, _ := w.signer.Decode(frame)
	if f.Type == codec.TypeWhosHere {
		w.calls++
	}
	for _, m := range w.machines {
		if m.name == f.Destination && !m.off && !m.deaf && !f.Type.IsAnswer() && w.random.Float64() >= w.loss {
			w.send(m, codec.TypeAck, f.Nonce.Append(nil))
		}
	}
}

func (w *world) sendStatus(m *machine) {
	wait := machinePeriod*9/10 + time.Duration(w.random.Int64N(int64(machinePeriod/10)))
	m.statusAt = w.now.Add(wait)
	if m.off {
		return
	}
	clockError := m.clockError + m.glitch
	if m.stopped {
		clockError = time.Unix(0, 0).Sub(w.now)
	}
	m.glitch = 0
	maker := logtest.Maker{Now: w.now.Add(clockError)}
	report := maker.Report(logtest.Values{codec.FieldHours: float64(len(w.statuses)), codec.FieldCharge: m.charge})
	report.Progress.Boots = m.boots
	if m.alert {
		logtest.Set(&report, codec.FieldAlert, 1)
	}
	w.locate(m, &report)
	arrived := w.send(m, codec.TypeStatus, report.Append(nil)) && w.Engine != nil
	w.statuses = append(w.statuses, status{at: w.now, from: m, boots: m.boots, clockError: clockError, arrived: arrived})
	if arrived {
		m.unshown++
	}
}

// locate puts the machine's position in a report. Each is a little different, so that the world can tell when it was taken.
func (w *world) locate(m *machine, report *codec.Report) {
	if m.fix == goodFix {
		report.Progress.Location = codec.Location{Lat: m.at.Lat, Lon: m.at.Lon + int32(len(w.statuses))}
		w.fixAt[report.Progress.Location] = w.now
		return
	}
	logtest.Set(report, codec.FieldLat, 0)
	logtest.Set(report, codec.FieldLon, 0)
	report.Progress.Location = codec.Location{}
	if m.fix == noFix {
		report.Progress.Location.Lat = 1 << 30
	}
}

// send transmits a packet to the station, and reports whether it will arrive.
func (w *world) send(m *machine, t codec.Type, args []byte) bool {
	frame, err := w.signer.Append(nil, codec.Frame{
		Header: codec.Header{Path: codec.NewPath(m.name)}, Nonce: codec.Nonce(w.random.Uint32()), Type: t, Args: args,
	})
	require.NoError(w.t, err)
	w.sent = append(w.sent, packet{at: w.now, from: m.name, frame: frame})
	return w.deliver(w.now.Add(airDelay), frame)
}

func (w *world) deliver(at time.Time, frame []byte) bool {
	if w.random.Float64() < w.loss {
		return false
	}
	i, _ := slices.BinarySearchFunc(w.arriving, at.Add(1), func(p packet, at time.Time) int { return p.at.Compare(at) })
	w.arriving = slices.Insert(w.arriving, i, packet{at: at, frame: frame})
	return true
}

// play puts a recording on the air, at the pace that it was made or as fast as it will go.
func (w *world) play(recording []packet, inRealTime bool) {
	for i, p := range recording {
		after := time.Duration(i) * airDelay
		if inRealTime {
			after = p.at.Sub(recording[0].at)
		}
		w.deliver(w.now.Add(after), p.frame)
	}
}

// statusOf finds the world's record of the Status that a rover is shown with.
func (w *world) statusOf(r *fleet.Rover) status {
	return w.statuses[r.Report.Status.Raw(codec.FieldHours)]
}

// holds reports whether an alarm is listed, and its condition holds.
func (w *world) holds(rover codec.Name, name string) bool {
	return slices.ContainsFunc(w.Snapshot().Alarms, func(a fleet.Alarm) bool { return a.Rover == rover && a.Name == name && a.Active })
}
