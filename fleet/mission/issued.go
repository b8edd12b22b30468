package mission

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// maxIssued bounds a mission's record of its assignments. It holds a full team's, twice over.
const maxIssued = 2 * int(codec.MaxRover)

// Issued records that this station offered a rover work on a mission. A mission's ID and revision are only this data
// folder's: another laptop, or this one before a backup was restored, may have used the same for other work.
type Issued struct {
	Rover    codec.Name `json:"rover"`
	Revision uint16     `json:"revision"`
	Serial   uint64     `json:"serial"`
	// From is the holder's: see Holder.
	From codec.Location `json:"from,omitzero"`
	// NotBeforeMS is the rover's own time when it was first offered this revision. Results from before it were taken for other work.
	NotBeforeMS uint64 `json:"not_before_ms,omitempty"`
	// HadResults says that the rover then held undelivered results.
	HadResults bool `json:"had_results,omitempty"`
}

// Issue gives the assignment that a rover is owed its serial, and the time at which the rover is due back.
// The mission must be stored before a byte of the assignment is sent.
func (m *Mission) Issue(offer Issued, due time.Time) {
	h := m.Holder(offer.Rover)
	h.Serial, h.From, h.Due = offer.Serial, offer.From, due
	if h.Phase() == PhaseRecalling {
		return
	}
	offer.Revision = m.Revision
	if i := slices.IndexFunc(m.Issued, func(is Issued) bool { return is.Rover == offer.Rover && is.Revision == m.Revision }); i >= 0 {
		offer.NotBeforeMS, offer.HadResults = m.Issued[i].NotBeforeMS, m.Issued[i].HadResults
	}
	m.record(offer)
}

// record adds to Issued. When that is full, the oldest entry that is not a present holder's gives way.
func (m *Mission) record(issued Issued) {
	m.Issued = append(slices.Clone(m.Issued), issued)
	if len(m.Issued) > maxIssued {
		oldest := max(0, slices.IndexFunc(m.Issued, func(is Issued) bool {
			return !slices.ContainsFunc(m.Holders, func(h Holder) bool { return h.Serial == is.Serial })
		}))
		m.Issued = slices.Delete(m.Issued, oldest, oldest+1)
	}
}

// forgetIssued drops an offer that its rover is known not to have taken, so that no result counts because of it.
func (m *Mission) forgetIssued(serial uint64) {
	m.Issued = slices.DeleteFunc(slices.Clone(m.Issued), func(is Issued) bool { return is.Serial == serial })
}

// RecordHolders adds the present holders to Issued, for a mission that was stored by a release which kept no such record.
func (m *Mission) RecordHolders() {
	if len(m.Issued) > 0 {
		return
	}
	for _, h := range m.Holders {
		if phase := h.Phase(); h.Serial != 0 && phase != PhaseRecalling && phase != PhaseReturning {
			m.record(Issued{Rover: h.Rover, Revision: m.Revision, Serial: h.Serial})
		}
	}
}

// FindIssued finds the assignment that a rover's progress names by the low bits of its serial.
func (m *Mission) FindIssued(rover codec.Name, serial uint32) (Issued, bool) {
	i := slices.IndexFunc(m.Issued, func(is Issued) bool { return is.Rover == rover && uint32(is.Serial) == serial })
	if i < 0 {
		return Issued{}, false
	}
	return m.Issued[i], true
}

// WantsBack reports whether a rover that turns out to hold an assignment may carry on with it:
// it is of the present revision, which is unfinished, and no other rover has taken the rover's place.
func (m *Mission) WantsBack(issued Issued) bool {
	team := 0
	for _, h := range m.Holders {
		if phase := h.Phase(); phase != PhaseRecalling && phase != PhaseReturning {
			team++
		}
	}
	return issued.Revision == m.Revision && !m.State.Over() && !m.cancelled() && team < m.Plan.Team
}

// Asked reports whether this station asked for a result: its rover was offered that revision, before it took it.
// roverNowMS is the time in the rover's latest Status. A rover's clock may be set back, so the result's time is only
// consulted if it could be an earlier one, and if that clock is not known to have gone back since the offer.
func (m *Mission) Asked(result Result, roverNowMS uint64) bool {
	return slices.ContainsFunc(m.Issued, func(is Issued) bool {
		couldBeEarlier := is.HadResults || result.Carrier != result.Rover
		isEarlier := couldBeEarlier && result.TimeMS < is.NotBeforeMS && roverNowMS >= is.NotBeforeMS
		return is.Rover == result.Rover && is.Revision == result.Revision && !isEarlier
	})
}
