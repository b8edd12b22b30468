package station

import (
	"encoding/json"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
)

// RoverInfo is a rover, as the control API lists it. What it has never reported is null, and so is an invalid value.
type RoverInfo struct {
	Rover codec.Name       `json:"rover"`
	Name  string           `json:"name"`
	State fleet.RoverState `json:"state"`
	// Time is when its newest Status came, and Age how many seconds ago that is. Both are null if that is unknown.
	Time *time.Time `json:"time"`
	Age  *float64   `json:"age_s"`
	// PositionAge is how many seconds ago it was at Lat and Lon, which are its last good position.
	PositionAge *float64 `json:"position_age_s"`
	// ClockError is how many seconds its clock is ahead of the station's.
	ClockError *float64 `json:"clock_error_s"`
	// Restored says that all this is from before the station was started again.
	Restored bool `json:"restored,omitempty"`
	Hops     int  `json:"hops"`
	// Activity is "" if it sends no progress, and Mission 0 if it holds none.
	Activity       string `json:"activity"`
	Mission        uint32 `json:"mission"`
	ResultsWaiting int    `json:"results_waiting"`
	// Blocked is why it cannot drive, if it cannot, and Tracker says that it never does.
	Blocked string `json:"blocked,omitempty"`
	Tracker bool   `json:"tracker,omitempty"`

	TimeMS        *json.Number `json:"time_ms"`
	Light         *json.Number `json:"light"`
	Lon           *float64     `json:"lon"`
	Lat           *float64     `json:"lat"`
	Wind          *json.Number `json:"wind"`
	Elevation     *json.Number `json:"elevation"`
	InternalTemp  *json.Number `json:"internal_temp"`
	Subsystem     *json.Number `json:"subsystem"`
	SubsystemCode *json.Number `json:"subsystem_code"`
	Hours         *json.Number `json:"hours"`
	AmbientTemp   *json.Number `json:"ambient_temp"`
	Charge        *json.Number `json:"charge"`
	Alert         bool         `json:"alert"`

	// ChannelInfo has the other channels. It is nil if the station that answered predates them.
	*fleet.ChannelInfo
}

func roverInfos(s *fleet.Snapshot) []RoverInfo {
	infos := make([]RoverInfo, len(s.Rovers))
	for i := range s.Rovers {
		rover, info := &s.Rovers[i], &infos[i]
		if rover.HasStatus() {
			// The status's members have the same names here.
			text := append(rover.Report.AppendStatusMembers([]byte{'{'}), '}')
			_ = json.Unmarshal(text, info)
		}
		if rover.HasStatus() && !rover.AgeUnknown {
			info.Time = new(s.TimeOfDay(rover.StatusAt).UTC().Truncate(time.Millisecond))
			info.Age = seconds(s.Now.Sub(rover.StatusAt))
		}
		if rover.HasClockError {
			info.ClockError = seconds(rover.ClockError)
		}
		info.ChannelInfo, info.Restored, info.Lat, info.Lon = s.ChannelInfo(rover), rover.Restored, nil, nil
		if !rover.LocatedAt.IsZero() {
			lat, lon := rover.Location.Degrees()
			info.Lat, info.Lon = &lat, &lon
		}
		if !rover.LocatedAt.IsZero() && !rover.AgeUnknown {
			info.PositionAge = seconds(s.Now.Sub(rover.LocatedAt))
		}
		if progress := rover.Report.Progress; rover.Report.HasProgress {
			info.Activity, info.ResultsWaiting = progress.Activity.String(), int(progress.ResultsWaiting)
		}
		info.Blocked, info.Tracker = rover.Report.Blocked, rover.Report.Tracker
		info.Rover, info.Name, info.State, info.Hops = rover.Name, s.Run.Config.RoverNames[rover.Name], rover.State, rover.Path.Len()
		for _, m := range s.Missions {
			if h := m.Holder(rover.Name); h != nil && !h.Recalled {
				info.Mission = m.ID
			}
		}
	}
	return infos
}

// seconds rounds a span to a tenth of a second.
func seconds(span time.Duration) *float64 {
	const tenth = 100 * time.Millisecond
	return new(float64(span.Round(tenth)/tenth) / 10)
}

// AlarmInfo is an alarm, as the control API lists it.
type AlarmInfo struct {
	fleet.Alarm
	State fleet.AlarmState `json:"state"`
}

func alarmInfos(s *fleet.Snapshot) []AlarmInfo {
	infos := make([]AlarmInfo, len(s.Alarms))
	for i, alarm := range s.Alarms {
		infos[i] = AlarmInfo{Alarm: alarm, State: alarm.State()}
		for _, t := range []*time.Time{&infos[i].First, &infos[i].Raised, &infos[i].ShelvedUntil} {
			if !t.IsZero() {
				*t = s.TimeOfDay(*t).UTC().Truncate(time.Millisecond)
			}
		}
	}
	return infos
}
