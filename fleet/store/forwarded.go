package store

import (
	"cmp"

	"github.com/roverdeck/roverdeck/fleet/mission"
)

// The counters that say that the database is an Earth's, and which ID it had when the station last described itself.
const isEarth, describedTo = "is-earth", "earth-described-to"

const (
	reasonStationReplaced = "the station's database was replaced before an answer came. The old one may have applied this order, " +
		"and the new one will not: check the missions, and give it again if need be"
	remarkStationReplaced = "last heard of before the station's database was replaced"
)

// BecomeEarth marks the database as an Earth's, and returns its ID. One that has no ID takes newID.
// It also reports whether a station has described itself since the database got that ID.
func (s *Store) BecomeEarth(newID uint64) (id uint64, described bool, err error) {
	err = s.write(func(q *session) {
		id = cmp.Or(q.counter(earthID), newID)
		q.set(earthID, id)
		q.set(isEarth, 1)
		described = q.counter(describedTo) == id
	})
	return id, described, err
}

// IsEarth reports whether a far end has run on the database, and no station has put missions in it.
func (s *Store) IsEarth() (is bool, err error) {
	err = s.read(func(q *session) {
		is = q.counter(isEarth) > 0 && !q.one([]any{new(int)}, "SELECT 1 FROM missions LIMIT 1")
	})
	return is, err
}

// HeardStation returns the station's description as Earth last heard it. Its ID is zero if Earth has heard none.
func (s *Store) HeardStation() (info StationInfo, err error) {
	err = s.read(func(q *session) { info = q.stationInfo(heardStationKey) })
	return info, err
}

// TakeStation stores at Earth the station's description, unless it has a later version. It returns the version that it
// then has. If the station's database is another, the orders that were sent to the old one are refused, and returned.
func (s *Store) TakeStation(info StationInfo) (held uint64, refused []Order, err error) {
	err = s.write(func(q *session) {
		old := q.stationInfo(heardStationKey)
		held = max(old.Version, info.Version)
		if info.Version < old.Version {
			return
		}
		q.setStationInfo(heardStationKey, info)
		q.set(describedTo, q.counter(earthID))
		if info.ID == old.ID {
			return
		}
		for _, o := range q.waitingOrders(maxWaitingOrders) {
			if o.Station != 0 && o.Station != info.ID {
				o.Outcome = Outcome{State: OrderRefused, Reason: reasonStationReplaced}
				q.saveOrder(o)
				refused = append(refused, o)
			}
		}
	})
	if err != nil {
		return 0, nil, err
	}
	return held, refused, nil
}

// TakeMission stores at Earth one of the station's missions, unless it has the same version or a later one.
// It returns the version that it had before, or 0.
func (s *Store) TakeMission(station, version uint64, m mission.Mission) (had uint64, err error) {
	err = s.read(func(q *session) { q.one([]any{&had}, "SELECT version FROM forwarded_missions WHERE id = ?", m.ID) })
	if err != nil || had >= version {
		return had, err
	}
	return had, s.write(func(q *session) {
		q.exec("INSERT OR REPLACE INTO forwarded_missions VALUES (?, ?, ?, ?)", m.ID, station, version, toJSON(q, m))
	})
}

// ForwardedMissions returns the station's missions as Earth last heard of them, by ID.
// An open one that came from an earlier database of the station has a remark that says so.
func (s *Store) ForwardedMissions() (missions []mission.Mission, err error) {
	err = s.read(func(q *session) {
		missions = queryJSON[mission.Mission](q, "SELECT json FROM forwarded_missions ORDER BY id")
		station := q.stationInfo(heardStationKey)
		var id uint32
		replaced := map[uint32]bool{}
		q.each([]any{&id}, func() { replaced[id] = true },
			"SELECT id FROM forwarded_missions WHERE station != ? AND version < ?", station.ID, station.Version)
		for i, m := range missions {
			if replaced[m.ID] && !m.State.Over() {
				missions[i].Remark = remarkStationReplaced
			}
		}
	})
	return missions, err
}
