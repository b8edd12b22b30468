package fleet

import (
	"fmt"
	"math"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

const (
	// Two Status packets are from different machines if they are further apart than any of these.
	// Position and charge may also change so much between two reports of one rover, so they count only if there was no time.
	twinMetres = 200
	twinSpeed  = 30 // metres a second
	twinCharge = 25 // percent

	// twinFlips is how many times the reports must go back to those of the other machine. One wild value does so once.
	twinFlips = 2
	// twinPeriods is how many periods without a flip end the alarm.
	twinPeriods = 6
)

// identity watches a rover's Status packets for signs that they come from two machines.
type identity struct {
	// last is from the newest Status, and other from the newest that was unlike the one after it.
	last, other machine
	flips       int
	// endsAt is when the flips are forgotten, or zero.
	endsAt time.Time
	// rebooted says that the newest Status has a new boot count, and is not simply from the other machine.
	rebooted bool
}

// machine is what tells the sender of one Status from another's.
type machine struct {
	at               time.Time // zero for none
	period           time.Duration
	boots            uint8
	counted, located bool
	location         codec.Location
	charge           float64 // over 100 if unknown
}

// checkIdentity compares a Status that is about to be shown with those before it.
func (s *State) checkIdentity(r *Rover, report *codec.Report, location codec.Location, located bool) {
	id := &r.identity
	next := machine{
		at: s.known.Now, period: s.periodOf(report), boots: report.Progress.Boots, counted: report.HasProgress,
		location: location, located: located && report.HasProgress, charge: math.MaxFloat64,
	}
	if charge, valid := report.Value(codec.FieldCharge); valid {
		next.charge = charge
	}
	last := id.last
	id.last, id.rebooted = next, last.counted && next.counted && last.boots != next.boots
	if last.at.IsZero() {
		return
	}
	difference := s.difference(&last, &next, true)
	if difference == "" {
		return
	}
	other := id.other
	id.other = last
	returns := next.at.Sub(other.at) <= twinPeriods*other.period && s.difference(&other, &next, true) == ""
	if returns || r.Twins {
		id.rebooted = false
	}
	// If this Status comes when the other machine's was due, the last came between two of one rover's.
	squeezed := (next.at.Sub(other.at) - other.period).Abs() <= other.period/4
	if !returns || !squeezed && s.difference(&last, &next, false) == "" {
		return
	}
	id.flips++
	id.endsAt = s.schedule(next.at.Add(twinPeriods * next.period))
	if id.flips >= twinFlips {
		s.raiseTwins(r, difference)
	}
}

// difference says how two Status packets differ, or returns "" if one machine could have sent both.
// With atOnce, it takes them as sent at about the same time.
func (s *State) difference(a, b *machine, atOnce bool) string {
	// No body is so large that this step, in units of a location, comes to twinMetres.
	const near = 10_000
	moved := max(math.Abs(float64(a.location.Lat)-float64(b.location.Lat)), math.Abs(float64(a.location.Lon)-float64(b.location.Lon))) > near
	if a.located && b.located && moved {
		metres := s.known.Run.Config.Body.Distance(a.location, b.location)
		if metres > twinMetres && (atOnce || metres > twinSpeed*b.at.Sub(a.at).Seconds()) {
			return fmt.Sprintf("they are %.1f km apart", metres/1000)
		}
	}
	switch {
	case a.counted && b.counted && a.boots != b.boots:
		return "their boot counts differ"
	case atOnce && max(a.charge, b.charge) <= 100 && math.Abs(a.charge-b.charge) > twinCharge:
		return "their charges differ"
	}
	return ""
}

func (s *State) raiseTwins(r *Rover, evidence string) {
	r.identity.endsAt = s.schedule(s.known.Now.Add(twinPeriods * r.Period))
	r.Twins = true
	s.raiseDeclared(r.Name, alarmTwins, evidence)
}

// endTwins forgets the signs of a second machine, once there have been none for a while.
func (s *State) endTwins(r *Rover) {
	r.identity.flips, r.Twins = 0, false
	s.clear(r.Name, alarmTwins)
}
