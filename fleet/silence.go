package fleet

import (
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// badNumberFor is how long, at least, the alarm about a wrong number outlasts the last frame that had one.
const badNumberFor = 5 * time.Minute

// Silence is why no rover is heard on a port that is up.
type Silence uint8

// The kinds of silence.
const (
	NotSilent        Silence = iota
	NoBytes                  // nothing comes at all
	OnlyEcho                 // only what we sent
	NoFrames                 // bytes, but none make a frame
	OtherSignature           // intact frames, signed with another key
	OnlyDamaged              // frames whose checksums are wrong
	OnlyMalformed            // signed frames that break the protocol's rules
	OnlyOtherStation         // another station's frames
	OnlyEarth                // frames of the Earth link
	BadNumber                // signed frames from a device whose number is no rover's
	OnlyRepeats              // packets that were heard before
	OnlyOutdated             // Status packets that are too old to show
	silenceKinds
)

// String gives the symptom and what to check.
func (s Silence) String() string {
	return [...]string{
		NotSilent:        "",
		NoBytes:          "no bytes: check the cable and the radio's power",
		OnlyEcho:         "only our own echo: check that the rovers are on and in range",
		NoFrames:         "bytes but no frames: check the baud",
		OtherSignature:   "frames with another signature: check the key",
		OnlyDamaged:      "only damaged frames: check the antennas, and that the radio passes frames of this length whole",
		OnlyMalformed:    "signed frames that break the protocol: check the rover's firmware with `roverdeck check`",
		OnlyOtherStation: "only another station's frames: check that the rovers are on and in range",
		OnlyEarth:        "frames from Earth: the radio and the Earth link may be swapped",
		BadNumber:        "signed frames from a rover whose number is not from 1 to 50: renumber it",
		OnlyRepeats:      "only packets that were heard before: a recording is on the air, or a rover repeats its nonces",
		OnlyOutdated:     "only Status packets older than the newest: a rover's clock went back, or a recording is on the air",
	}[s]
}

// silenceCauses are the kinds of silence that something heard can show, the most telling first.
var silenceCauses = [...]Silence{
	BadNumber, OnlyOutdated, OnlyMalformed, OnlyEarth, OtherSignature, OnlyRepeats, OnlyDamaged, NoFrames, OnlyOtherStation, OnlyEcho,
}

// lastHeard is when each kind of thing last came from the radio.
type lastHeard struct {
	// rover is when a rover's packet was last used, and silenceTimeout how long after that the next may take.
	rover          time.Time
	silenceTimeout time.Duration
	// unused is when bytes last came and were not used, for each cause that has happened, in Unix nanoseconds.
	unused   [silenceKinds]int64
	happened [silenceKinds]bool
	// badNumber is the last number heard that is no rover's.
	badNumber codec.Name
}

// Silence diagnoses a radio on which no rover has been heard yet, or none for three periods.
func (s *Snapshot) Silence() Silence {
	h := &s.heard
	if s.Port.Down || s.Stopped || !h.rover.Before(s.Port.Since) && s.Now.Sub(h.rover) < h.silenceTimeout {
		return NotSilent
	}
	// A relay's copy of a rover's last packet comes just after it, and explains nothing.
	since := later(h.rover.Add(tolerance(h.silenceTimeout/stalePeriods)), s.Port.Since)
	for _, cause := range silenceCauses {
		if at := time.Unix(0, h.unused[cause]); h.happened[cause] && !at.Before(since) && s.Now.Sub(at) < max(5*time.Minute, h.silenceTimeout) {
			return cause
		}
	}
	return NoBytes
}

// SilenceText is the Silence in words, with the rover's number if that is the cause.
func (s *Snapshot) SilenceText() string {
	silence := s.Silence()
	if silence == BadNumber {
		return describeBadNumber(s.heard.badNumber)
	}
	return silence.String()
}

func describeBadNumber(name codec.Name) string {
	return fmt.Sprintf("signed frames from a rover numbered %d: give it a number from 1 to %d", name, codec.MaxRover)
}

// noteUnused records that bytes came and were not used.
func (s *State) noteUnused(cause Silence) {
	s.known.heard.unused[cause], s.known.heard.happened[cause] = s.known.Now.UnixNano(), true
}

// noteUsed records that a rover's packet was used.
func (s *State) noteUsed(r *Rover) {
	s.known.heard.rover, s.known.heard.silenceTimeout = s.known.Now, stalePeriods*r.Period
}

// badNumberIn finds a number in a frame that no device on the radio may have. Only a rover sends a Status,
// so one from the station's number is from a rover numbered 0.
func badNumberIn(f *codec.Frame) (codec.Name, bool) {
	if f.Path.Author() == codec.Station && f.Type == codec.TypeStatus {
		return codec.Station, true
	}
	highest := slices.Max(f.Path.Names())
	return highest, highest > codec.MaxRover
}

// applyBadNumber takes a signed frame that is not used because of a number in it.
// Other rovers may well be heard meanwhile, so it raises an alarm too.
func (s *State) applyBadNumber(name codec.Name) {
	if name == codec.Earth {
		s.noteUnused(OnlyEarth)
		return
	}
	s.noteUnused(BadNumber)
	s.known.heard.badNumber = name
	s.known.badNumberUntil = s.schedule(s.known.Now.Add(max(badNumberFor, stalePeriods*s.known.Traffic.pace.Status)))
	s.raiseDeclared(codec.Station, alarmNumber, describeBadNumber(name))
}
