package station

import (
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
)

// queueNextRuns queues the next run of each repeating mission that has ended, or has stalled and so may never end.
//
// The next run is stored first, and names the run before it. That one stays open until it has been stored with its Next.
// So a crash at any point leaves either no next run and a mission that still owes one, or a run that linkRuns finds.
func (q *missionQueue) queueNextRuns() {
	if q.disk.databaseTrouble != "" {
		return
	}
	var ended []*mission.Mission
	for _, m := range q.open {
		if m.OwesNextRun() && (m.State == mission.Done || m.State == mission.Overdue || m.Remark == remarkUnfinished) {
			ended = append(ended, m)
		}
	}
	for _, m := range ended {
		next, missed := m.NextRun(q.timeOfDay())
		var added []mission.Mission
		if q.withStore(func(s *store.Store) (err error) {
			added, err = s.AddMissions([]mission.Mission{next})
			return err
		}) != nil {
			return
		}
		q.stored(&added[0])
		m.Next = added[0].ID
		q.changed(m)
		if missed > 0 {
			q.emit(codec.Station, fmt.Sprintf("mission %d set off so late that it stood for %d of its runs", m.ID, missed+1))
		}
	}
}

// linkRuns finds the next runs that were stored just before a crash, while the runs before them were not.
func (q *missionQueue) linkRuns() {
	for _, m := range q.open {
		if !m.OwesNextRun() {
			continue
		}
		if i := slices.IndexFunc(q.open, func(next *mission.Mission) bool { return next.Previous == m.ID }); i >= 0 {
			m.Next = q.open[i].ID
			if q.save(m) != nil {
				q.unsaved[m.ID] = m
			}
		}
	}
}

func remarkStart(m *mission.Mission) string {
	return "waits for its start, at " + m.Plan.Start.UTC().Format(time.RFC3339)
}
