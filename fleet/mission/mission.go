package mission

import (
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// State is where a mission stands.
type State string

// The states.
const (
	Queued      State = "queued"
	Assigned    State = "assigned"
	Unconfirmed State = "unconfirmed" // a rover may hold it
	Overdue     State = "overdue"
	Done        State = "done" // every task has its readings
	Cancelling  State = "cancelling"
	Cancelled   State = "cancelled"
)

// Mission is a plan and what has become of it.
type Mission struct {
	ID        uint32    `json:"id"`
	Revision  uint16    `json:"revision"`
	State     State     `json:"state"`
	Submitted time.Time `json:"submitted"`
	Plan      Plan      `json:"plan"`
	// Progress has one entry for each of the plan's tasks.
	Progress []Progress `json:"progress"`
	// Holders are the rovers that hold the work, or may.
	Holders []Holder `json:"holders,omitempty"`
	// Crew are the rovers that have taken it, in any revision, in ascending order.
	Crew []int `json:"crew,omitempty"`
	// Issued are the latest assignments that were offered for it, oldest first.
	Issued []Issued `json:"issued,omitempty"`
	// Pending says that an amendment, cancellation or requeueing has yet to reach a holder.
	Pending bool `json:"pending,omitempty"`
	// Due is when the holders should be back. It is zero in the queue.
	Due time.Time `json:"due,omitzero"`
	// Lost counts the rovers of this revision that were declared dead, wiped or retired.
	Lost int `json:"lost,omitempty"`
	// Unfit has a bit for each rover that turned this revision down for good.
	Unfit uint64 `json:"unfit,omitempty"`
	// Began is the time of day at which its plan was first offered to a rover, or zero.
	Began time.Time `json:"began,omitzero"`
	// Previous and Next are the IDs of the runs before and after this one, if its plan repeats. Either may be zero.
	Previous uint32 `json:"previous,omitempty"`
	Next     uint32 `json:"next,omitempty"`
	// EarthOrder is the number of the last order from Earth that made or changed it, or zero.
	EarthOrder int `json:"earth_order,omitempty"`
	// Remark tells the operator why the mission waits, or was requeued.
	Remark string `json:"remark,omitempty"`
}

// Progress is what has come back for one task.
type Progress struct {
	// Revision is the one whose readings count. A finished task keeps it when the rest are requeued.
	Revision uint16    `json:"revision"`
	Readings []Reading `json:"readings,omitempty"`
	// Passed says that a rover has reached the task's site, if the task is a waypoint.
	Passed bool `json:"passed,omitempty"`
}

// Reading is a result that counts for a task.
type Reading struct {
	Result int64      `json:"result"` // its ID in the store
	Rover  codec.Name `json:"rover"`
	Value  *float64   `json:"value,omitempty"` // nil unless it is a number
}

// Holder is a rover that was chosen for a mission. Its booleans store its [Phase]: read that, and change it with Mission.Apply.
type Holder struct {
	Rover codec.Name `json:"rover"`
	// Serial is that of the assignment that the rover is to hold. It is zero until one is offered.
	Serial uint64 `json:"serial,omitempty"`
	// Replaces says that the assignment replaces work that the rover holds, or may.
	Replaces bool `json:"replaces,omitempty"`
	// Recalled says that the assignment only brings the rover back.
	Recalled bool `json:"recalled,omitempty"`
	// Confirmed says that the rover has taken the assignment, and InDoubt that it may have.
	Confirmed bool `json:"confirmed,omitempty"`
	InDoubt   bool `json:"in_doubt,omitempty"`
	// Back says that the rover has come to the end of it.
	Back bool      `json:"back,omitempty"`
	Due  time.Time `json:"due,omitzero"`
	// From is where the rover was when the assignment was first offered, which decides the way to its first task.
	From codec.Location `json:"from,omitzero"`
}

// Clone returns a copy that may be changed without changing m. The plan is shared: replace it whole.
func (m Mission) Clone() Mission {
	m.Holders, m.Progress = slices.Clone(m.Holders), slices.Clone(m.Progress)
	for i := range m.Progress {
		m.Progress[i].Readings = slices.Clip(m.Progress[i].Readings)
	}
	return m
}

// Finished reports whether the task with this index has its readings or, if it is a waypoint, has been passed.
func (m Mission) Finished(task int) bool {
	if m.Plan.Tasks[task].Waypoint {
		return m.Progress[task].Passed
	}
	return len(m.Progress[task].Readings) >= m.Plan.Tasks[task].Repetitions
}

// Result describes a stored result, without its data.
type Result struct {
	ID int64 `json:"id"`
	codec.Identity
	Size     int        `json:"size"`
	Value    *float64   `json:"value,omitempty"` // nil unless the experiment is numeric and the data a number
	Carrier  codec.Name `json:"carrier"`         // the rover that delivered it
	Received time.Time  `json:"received"`
	AtEarth  bool       `json:"at_earth,omitempty"`
}

// Policy is what dispatch assumes of the rovers.
type Policy struct {
	MinCharge   float64       `json:"min_charge"`   // percent; a rover with less is passed over
	Speed       float64       `json:"speed"`        // metres a second
	ReadingTime time.Duration `json:"reading_time"` // for one repetition
	// Slack is added to twice the expected time before a mission is overdue.
	Slack time.Duration `json:"slack"`
	// SiteRadius is how near to its site, in metres, a reading must be taken. Zero means ArrivalRadius.
	SiteRadius float64 `json:"site_radius,omitempty"`
	// Relays hold the mesh together where they stand, so they go only on a mission that names them.
	Relays []int `json:"relays,omitempty"`
}

// DefaultPolicy suits small field rovers.
func DefaultPolicy() Policy {
	return Policy{MinCharge: 30, Speed: 1, ReadingTime: 30 * time.Second, Slack: 30 * time.Minute}
}

// Over reports whether nothing more is wanted of a mission in this state. Its rovers may still be on their way back.
func (s State) Over() bool { return s == Done || s == Cancelled }
