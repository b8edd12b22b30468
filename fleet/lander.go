package fleet

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/moonwire"
	"github.com/roverdeck/roverdeck/link/capture"
)

const (
	maxBusTypes   = 256
	maxBusPackets = 128
	maxPlotPoints = 2048

	// A mission time further back than stepBack is a new descent, not messages out of order.
	stepBack = 5 * time.Second
	// The plot takes a point every plotStep while the lander moves, and every restingStep while it does not.
	plotStep    = 100 * time.Millisecond
	restingStep = 10 * time.Second
	movement    = 0.1 // metres
	rateSpan    = time.Second

	// A head disagrees if it is further from the median than both of these.
	headMetres, headShare = 0.5, 0.02
	// It must do so in disagreeFor messages in a row, and then agree in agreeFor.
	disagreeFor, agreeFor = 3, 20
)

// Lander is what the lander's bus has said. Lengths are in metres.
type Lander struct {
	// HeardAt is when the last datagram came. It is zero if none has.
	HeardAt time.Time
	// MissionTime is the newest time on the bus. It goes on past the wrap at 2³² ms.
	MissionTime time.Duration

	// AltimeterAt is when Heads came, or zero.
	AltimeterAt time.Time
	Heads       [3]float64
	Median      float64
	Disagrees   [3]bool
	// DescentRate is in metres a second over the last second, positive downward. HasRate is false until it is known.
	DescentRate float64
	HasRate     bool
	// FastestDescent is the greatest DescentRate so far.
	FastestDescent float64

	// HeightAt is when the last HEIGHT came, or zero.
	HeightAt time.Time
	Height   float64

	// CutoffAt is when ENGINE_CUTOFF came, or zero. CutoffTime and CutoffMedian are from that moment.
	CutoffAt     time.Time
	CutoffTime   time.Duration
	CutoffMedian float64

	Plot Series[DescentPoint]

	// Messages counts every datagram. Malformed have a known type and the wrong length; Unreadable are no message.
	Messages, Malformed, Unreadable uint64
	// Types is in order of type. OtherTypes counts the messages of those for which it had no room.
	Types      []TypeCount
	OtherTypes uint64
	Packets    Series[Packet] // the latest datagrams

	timed, timedByKnown bool
	window              [16]altitude // the latest, newest first
	windowLen           int
	streaks             [3]int
	lastEvent           altitude
}

// DescentPoint is a point of the plot.
type DescentPoint struct {
	MissionTime time.Duration
	Heads       [3]float64
	Median      float64
	Height      float64
	HasHeight   bool
	// AfterGap says that the altimeter was silent just before it: join no line to it.
	AfterGap bool
}

// TypeCount is the traffic of one MoonWire type.
type TypeCount struct {
	Type moonwire.Type
	// Name is "" unless a well-formed message of a known type has come.
	Name             string
	Count, Malformed uint64
}

// altitude is the altimeter's median at a mission time.
type altitude struct {
	at     time.Duration
	metres float64
}

func (s *State) applyBus(record *capture.Record) {
	l := &s.known.Lander
	m, err := moonwire.Decode(record.Data)
	packet := s.listPacket(&l.Packets, maxBusPackets, record, codec.Malformed)
	l.HeardAt = s.known.Now
	l.Messages++
	if err != nil {
		l.Unreadable++
		return
	}
	l.count(m)
	if m.Malformed() {
		l.Malformed++
		return
	}
	packet.Verdict = codec.Intact
	// What we send by hand does not know the lander's clock.
	at := l.MissionTime
	if !record.Sent {
		at = l.missionTimeOf(m)
	}
	if heads, ok := m.Heads(); ok {
		s.applyAltimeter(at, heads)
	} else if height, ok := m.Height(); ok {
		l.Height, l.HeightAt = height, s.known.Now
	} else if m.IsCutoff() && l.CutoffAt.IsZero() {
		l.CutoffAt, l.CutoffTime, l.CutoffMedian = s.known.Now, at, l.Median
		s.emitLander("cutoff")
	}
}

func (l *Lander) count(m moonwire.Message) {
	i, found := slices.BinarySearchFunc(l.Types, m.Type, func(c TypeCount, t moonwire.Type) int { return cmp.Compare(c.Type, t) })
	if !found {
		if len(l.Types) >= maxBusTypes && m.Name() == "" && !m.Malformed() {
			l.OtherTypes++
			return
		}
		l.Types = slices.Insert(l.Types, i, TypeCount{Type: m.Type})
	}
	c := &l.Types[i]
	c.Count, c.Name = c.Count+1, cmp.Or(c.Name, m.Name())
	if m.Malformed() {
		c.Malformed++
	}
}

// missionTimeOf gives a message's mission time, and moves the clock on. Once the altimeter is heard only it can make the clock
// jump, since other clients may keep another time.
func (l *Lander) missionTimeOf(m moonwire.Message) time.Duration {
	step := time.Duration(int32(m.TimeMS-uint32(l.MissionTime.Milliseconds()))) * time.Millisecond
	altimeter := m.Type == moonwire.TypeAltimeter
	switch {
	case !l.timed, altimeter && step < -stepBack, step.Abs() > stepBack && !l.timedByKnown:
		if l.timedByKnown {
			l.Plot, l.windowLen, l.HasRate, l.FastestDescent = Series[DescentPoint]{}, 0, false, 0
			l.CutoffAt, l.HeightAt, l.AltimeterAt = time.Time{}, time.Time{}, time.Time{}
		}
		l.MissionTime, step = time.Duration(m.TimeMS)*time.Millisecond, 0
	case step.Abs() > stepBack && !altimeter:
		step = 0
	}
	at := l.MissionTime + step
	l.timed, l.timedByKnown = true, l.timedByKnown || altimeter
	if altimeter || step > 0 && at-l.window[0].at < stepBack || !l.timedByKnown {
		l.MissionTime = max(l.MissionTime, at)
	}
	return at
}

func (s *State) applyAltimeter(at time.Duration, heads [3]float64) {
	l := &s.known.Lander
	first := l.AltimeterAt.IsZero()
	afterGap := first || at-l.window[0].at > stepBack
	l.AltimeterAt, l.Heads = s.known.Now, heads
	l.Median = max(min(heads[0], heads[1]), min(max(heads[0], heads[1]), heads[2]))
	now := altitude{at, l.Median}
	l.measureRate(now)

	due := afterGap
	if n := l.Plot.Len(); n > 0 {
		last := l.Plot.At(n - 1)
		since := at - last.MissionTime
		due = due || since >= restingStep || since >= plotStep && math.Abs(l.Median-last.Median) >= movement
	}
	if due {
		*l.Plot.push(maxPlotPoints) = DescentPoint{at, heads, l.Median, l.Height, !l.HeightAt.IsZero(), afterGap}
	}
	if first || at-l.lastEvent.at >= time.Second && math.Abs(l.Median-l.lastEvent.metres) >= movement {
		l.lastEvent = now
		s.emitLander("altitude")
	}
	s.checkHeads()
}

// measureRate fits a line to the medians of the last second, which evens out the heads' noise.
func (l *Lander) measureRate(now altitude) {
	if l.windowLen > 0 && now.at-l.window[0].at < rateSpan/time.Duration(len(l.window)) {
		return
	}
	copy(l.window[1:], l.window[:])
	l.window[0], l.windowLen = now, min(l.windowLen+1, len(l.window))
	var n, sumT, sumH, sumTT, sumTH float64
	for i, f := range l.window[:l.windowLen] {
		// A slow altimeter still gives a rate, from its last two readings.
		if age := now.at - f.at; age <= rateSpan || i == 1 && age <= stepBack {
			t := age.Seconds()
			n, sumT, sumH, sumTT, sumTH = n+1, sumT+t, sumH+f.metres, sumTT+t*t, sumTH+t*f.metres
		}
	}
	l.HasRate = n > 1
	if l.HasRate {
		l.DescentRate = (n*sumTH - sumT*sumH) / (n*sumTT - sumT*sumT)
	}
	// The first few readings are too close together to set a record.
	if l.HasRate && now.at-l.window[l.windowLen-1].at >= rateSpan/2 {
		l.FastestDescent = max(l.FastestDescent, l.DescentRate)
	}
}

func (s *State) checkHeads() {
	l := &s.known.Lander
	for i, head := range l.Heads {
		tolerance, needed := max(headMetres, headShare*l.Median), disagreeFor
		if l.Disagrees[i] {
			tolerance, needed = tolerance/2, agreeFor
		}
		if disagrees := math.Abs(head-l.Median) > tolerance; disagrees == l.Disagrees[i] {
			l.streaks[i] = 0
			continue
		}
		l.streaks[i]++
		if l.streaks[i] < needed {
			continue
		}
		l.streaks[i], l.Disagrees[i] = 0, !l.Disagrees[i]
		if name := altimeterAlarm + strconv.Itoa(i+1); l.Disagrees[i] {
			s.raiseDeclared(codec.Station, name, fmt.Sprintf("altimeter %d: %.2f m, not %.2f", i+1, head, l.Median))
		} else {
			s.clear(codec.Station, name)
		}
	}
}

func (s *State) emitLander(state string) {
	l := &s.known.Lander
	round := func(v float64, known bool) *float64 {
		if !known {
			return nil
		}
		return new(math.Round(v*1000) / 1000)
	}
	s.emit(Event{Kind: EventLander, State: state, descent: &descent{
		TimeMS: uint32(l.MissionTime.Milliseconds()),
		Median: round(l.Median, !l.AltimeterAt.IsZero()),
		Height: round(l.Height, !l.HeightAt.IsZero()),
		Rate:   round(l.DescentRate, l.HasRate),
	}})
}
