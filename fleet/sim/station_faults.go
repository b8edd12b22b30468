package sim

import (
	"maps"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/store"
)

// stationDowntime is how long a restart of the station takes.
const stationDowntime = 15 * time.Second

// laptop is a computer that the station may run on.
type laptop struct {
	store      *store.Store
	clockError time.Duration
	// submitted counts the missions that its store has accepted.
	submitted int
	// assignments has the serial of each that was transmitted from its store, or from the backup that this came from.
	assignments map[uint64]bool
	// asked has the time at which it first asked a rover for each piece of work.
	asked map[work]time.Duration
}

// work is all that a result says of the assignment that it was taken for.
type work struct {
	rover    codec.Name
	mission  uint32
	revision uint16
}

func newLaptop(db *store.Store) *laptop {
	return &laptop{store: db, assignments: map[uint64]bool{}, asked: map[work]time.Duration{}}
}

func (l *laptop) ask(w work, now time.Duration) {
	if _, known := l.asked[w]; !known {
		l.asked[w] = now
	}
}

// enterOffers enters the hand-overs that the laptop's store has begun. Call it before the store is copied or put aside,
// because the station cannot know afterwards how much of them was transmitted.
func (b *simStation) enterOffers() {
	missions, err := b.store.Missions()
	b.fail(err)
	for _, m := range missions {
		for _, holder := range m.Holders {
			if holder.Serial != 0 {
				b.ask(work{holder.Rover, m.ID, m.Revision}, b.scheduler.elapsed)
			}
		}
	}
}

// askedFor reports whether a result was taken for one of this laptop's assignments, or after it had asked the same
// rover for the same work. No station can tell that from another laptop's.
func (l *laptop) askedFor(id codec.Identity, taken *takenResult) bool {
	at, asked := l.asked[work{id.Rover, id.Mission, id.Revision}]
	return l.assignments[taken.assignment] || asked && at < taken.at
}

// applyStationFault makes the faults happen that concern the station.
func (b *simStation) applyStationFault(f fault) {
	if f.RestartStation {
		b.restartStation()
	}
	if f.SwapLaptop {
		b.swapLaptop()
	}
	if f.RestoreBackup {
		b.backUpAndRestore(f.For)
	}
	if f.WipeEarth && b.earth != nil {
		b.earth.wipe()
	}
	if f.PlayRecording {
		b.recordAndPlay(f.For)
	}
	if f.StationClock {
		b.clockError = f.By
		b.whenRunning(func() { b.engine.SetClockOffset(b.clockError) })
	}
	if f.HoldAll {
		b.whenRunning(b.holdAll)
	}
	if f.ResumeAll {
		b.whenRunning(b.auditor.resumeAll)
	}
	if v := b.vehicle(f.OtherStation); v != nil {
		b.whenRunning(func() { b.commandFromOtherStation(v) })
	}
}

// whenRunning does something at the station: now, or when it has restarted.
func (b *simStation) whenRunning(act func()) {
	if b.engine == nil {
		b.scheduler.after(time.Second, func() { b.whenRunning(act) })
		return
	}
	act()
	b.poll()
}

// restartStation is a crash: the engine gets no chance to tidy up.
func (b *simStation) restartStation() {
	if b.engine != nil {
		b.engine = nil
		b.scheduler.after(stationDowntime, b.startStation)
	}
}

// openStore returns a new store in memory, which stays open until the run ends.
func (b *simStation) openStore(open func() (*store.Store, error)) (*store.Store, bool) {
	db, err := open()
	if err != nil {
		b.fail(err)
		return nil, false
	}
	b.ownStores = append(b.ownStores, db)
	return db, true
}

// swapLaptop starts the station on the other of two laptops. The second begins with a new data folder.
func (b *simStation) swapLaptop() {
	if b.spare == nil {
		db, ok := b.openStore(store.OpenMemory)
		if !ok {
			return
		}
		b.spare = newLaptop(db)
	}
	b.restartStation()
	b.enterOffers()
	b.laptop, b.spare = b.spare, b.laptop
}

// backUpAndRestore makes a backup now, and later restarts the same laptop from it. What it had is set aside, not lost.
func (b *simStation) backUpAndRestore(after time.Duration) {
	b.enterOffers()
	owner := b.laptop
	backup := laptop{submitted: owner.submitted, assignments: maps.Clone(owner.assignments), asked: maps.Clone(owner.asked)}
	var ok bool
	if backup.store, ok = b.openStore(owner.store.Copy); !ok {
		return
	}
	b.scheduler.after(after, func() {
		if b.laptop == owner {
			b.restartStation()
		}
		b.setAside = append(b.setAside, *owner)
		backup.clockError = owner.clockError
		*owner = backup
	})
}

// laptops lists every data folder that the run has had, the present one last.
func (b *simStation) laptops() []laptop {
	all := append([]laptop{}, b.setAside...)
	if b.spare != nil {
		all = append(all, *b.spare)
	}
	return append(all, *b.laptop)
}

// commandFromOtherStation has a second station, which has the key and stands beside ours, tell a rover to resume.
func (b *simStation) commandFromOtherStation(v *vehicle) {
	order, err := fleet.Order{Mode: fleet.ModeResume}.Wire(b.scheduler.now())
	b.fail(err)
	order.Serial = max(uint64(b.scheduler.now().UnixMilli()), v.stored.CommandSerial+1+b.rand.Uint64N(1<<20))
	frame, err := b.signer.Append(nil, codec.Frame{
		Header: codec.Header{NextHop: v.name, Destination: v.name, Path: codec.NewPath(codec.Station)},
		Type:   codec.TypeCommand, Nonce: codec.Nonce(b.rand.Uint32()), Args: order.Append(nil),
	})
	b.fail(err)
	b.stationRadio.send(frame)
	b.hear(codec.AppendKISS(nil, frame))
	b.auditor.expectAlarm(fleet.AlarmOtherStation)
}

// recordAndPlay records what the station transmits for a time, and then plays it on the air.
func (b *simStation) recordAndPlay(length time.Duration) {
	const maxFrames, pause, gap = 200, 20 * time.Second, 250 * time.Millisecond
	var frames [][]byte
	began, recording := b.scheduler.elapsed, true
	b.listeners = append(b.listeners, func(raw []byte, f *codec.Frame) {
		if recording && len(frames) < maxFrames && isWorthPlaying(f) {
			frames = append(frames, raw)
		}
	})
	b.scheduler.after(length, func() {
		recording = false
		for i, frame := range frames {
			b.scheduler.after(pause+time.Duration(i)*gap, func() {
				// A rover that has lost its memory cannot tell an old command from a new one, and no promise says that it can.
				header, _ := codec.DecodeHeader(frame)
				if v := b.vehicle(int(header.Destination)); v == nil || v.wipedAt < began {
					b.stationRadio.send(frame)
				}
			})
		}
	})
}

// isWorthPlaying picks the packets that would do harm if they were obeyed again. It leaves out a hold by name:
// for a rover that it never reached, that is only a command which comes late.
func isWorthPlaying(f *codec.Frame) bool {
	switch f.Type {
	case codec.TypeCommand:
		return fleet.Describe(f.Order()) != fleet.ModeHold
	case codec.TypeBegin, codec.TypeSize, codec.TypeAssignmentSegment:
		return true
	}
	return f.Destination == codec.Everyone && f.Type != codec.TypeDiscover
}
