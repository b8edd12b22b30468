package store

import (
	"fmt"

	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

// This file is the station's side of what goes to Earth beside the results. forwarded.go is Earth's side.

const (
	// The keys in the table state of the station's description: as last queued at the station, and as heard at Earth.
	ownStationKey, heardStationKey = "earth-own-station", "earth-heard-station"
	// The counters of the last version given to a document, and of the Earth that last gave a receipt.
	lastVersion, knownEarth = "earth-version", "earth-known"
)

// StationInfo is what Earth must know of a station to judge its results and to give it orders.
type StationInfo struct {
	// ID names the station's database. It is random and below 2^53, and a backup does not keep it.
	ID          uint64            `json:"id"`
	Name        string            `json:"name,omitempty"`
	Body        geo.Body          `json:"body"`
	Experiments mission.Catalogue `json:"experiments"`
	// TakesOrders says that the station's config allows orders from Earth.
	TakesOrders bool `json:"takes_orders"`
	// Version is that of the document that brought this to Earth.
	Version uint64 `json:"version,omitempty"`
}

// DocumentKind is what a document for Earth is about. Lower kinds are sent first.
type DocumentKind int

// The kinds. Their numbers are stored.
const (
	StationDocument DocumentKind = iota
	OutcomeDocument
	MissionDocument
)

// DocumentKey names a document for Earth: its kind, and the ID of the order or mission.
type DocumentKey struct {
	Kind DocumentKind
	ID   uint64
}

// Document is the present version of a document for Earth. The member for its kind is set.
type Document struct {
	DocumentKey
	// Version is higher than that of any earlier document, also from a backup or another laptop if clocks are right.
	Version uint64
	Station *StationInfo
	Order   *Order
	Mission *mission.Mission
}

// Receipt is Earth's answer to documents, which it names by their versions.
type Receipt struct {
	Stored []uint64 `json:"stored,omitempty"`
	// Stale were not stored, since Earth has later versions of them. None of those is above Newest.
	Stale  []uint64 `json:"stale,omitempty"`
	Newest uint64   `json:"newest,omitempty"`
}

// DocumentChanges returns a count that moves on whenever this Store may have changed what DocumentsDue gives.
func (s *Store) DocumentChanges() uint64 { return s.documentChanges.Load() }

// documentChanged queues a document under a new version.
func (q *session) documentChanged(key DocumentKey) {
	q.exec("INSERT INTO earth_documents (kind, id) VALUES (?, ?) ON CONFLICT DO UPDATE SET version = 0", key.Kind, key.ID)
	q.store.documentChanges.Add(1)
}

// queueAllDocuments queues the station's description and every mission. Those that are queued keep their versions.
func (q *session) queueAllDocuments() {
	q.exec("INSERT OR IGNORE INTO earth_documents (kind, id) SELECT ?, 0 UNION ALL SELECT ?, id FROM missions", StationDocument, MissionDocument)
	q.store.documentChanges.Add(1)
}

func (q *session) stationInfo(key string) (info StationInfo) {
	if found := queryJSON[StationInfo](q, "SELECT value FROM state WHERE key = ?", key); len(found) > 0 {
		return found[0]
	}
	return info
}

func (q *session) setStationInfo(key string, info StationInfo) {
	q.exec("INSERT INTO state VALUES (?, ?) ON CONFLICT DO UPDATE SET value = excluded.value", key, []byte(toJSON(q, info)))
}

// DescribeStation queues the station's description for Earth, if it has changed, and returns the database's ID.
// A database that has no ID takes the one in the description, and queues everything afresh.
func (s *Store) DescribeStation(info StationInfo) (id uint64, err error) {
	err = s.write(func(q *session) {
		id = q.counter(stationID)
		if id == 0 {
			id = info.ID
			q.set(stationID, id)
			q.set(knownEarth, 0)
			q.exec("UPDATE earth_documents SET version = 0")
			q.queueAllDocuments()
		}
		info.ID = id
		if toJSON(q, info) != toJSON(q, q.stationInfo(ownStationKey)) {
			q.setStationInfo(ownStationKey, info)
			q.documentChanged(DocumentKey{Kind: StationDocument})
		}
	})
	return id, err
}

// RepeatDocument queues a document that Earth seems to lack, unless it is queued.
func (s *Store) RepeatDocument(key DocumentKey) error {
	queued := false
	err := s.read(func(q *session) {
		queued = q.one([]any{new(int)}, "SELECT 1 FROM earth_documents WHERE kind = ? AND id = ?", key.Kind, key.ID)
	})
	if err != nil || queued {
		return err
	}
	return s.write(func(q *session) { q.documentChanged(key) })
}

// DocumentsDue returns the keys and versions of the first documents in the queue. A version of 0 has yet to be given.
func (s *Store) DocumentsDue(limit int) (due []Document, err error) {
	err = s.read(func(q *session) {
		var d Document
		q.each([]any{&d.Kind, &d.ID, &d.Version}, func() { due = append(due, d) },
			"SELECT kind, id, version FROM earth_documents ORDER BY kind, id DESC LIMIT ?", limit)
	})
	return due, err
}

// LoadDocuments returns queued documents whole. Those without a version get one, which is at least minVersion.
func (s *Store) LoadDocuments(keys []DocumentKey, minVersion uint64) (loaded []Document, err error) {
	err = s.write(func(q *session) {
		for _, key := range keys {
			d := Document{DocumentKey: key}
			if !q.one([]any{&d.Version}, "SELECT version FROM earth_documents WHERE kind = ? AND id = ?", key.Kind, key.ID) {
				continue
			}
			if d.Version == 0 {
				d.Version = max(q.counter(lastVersion)+1, minVersion)
				q.set(lastVersion, d.Version)
				q.exec("UPDATE earth_documents SET version = ? WHERE kind = ? AND id = ?", d.Version, key.Kind, key.ID)
			}
			q.fillDocument(&d)
			loaded = append(loaded, d)
		}
	})
	if err != nil {
		return nil, err
	}
	return loaded, nil
}

func (q *session) fillDocument(d *Document) {
	switch d.Kind {
	case StationDocument:
		d.Station = new(q.stationInfo(ownStationKey))
		return
	case OutcomeDocument:
		if o, found := q.order(d.ID); found {
			d.Order = &o
			return
		}
	case MissionDocument:
		if found := queryJSON[mission.Mission](q, "SELECT json FROM missions WHERE id = ?", d.ID); len(found) > 0 {
			d.Mission = &found[0]
			return
		}
	}
	q.ok(fmt.Errorf("%w (a document for Earth names %d, which is not stored)", ErrDamaged, d.ID))
}

// KnownEarth returns the ID of the Earth that last gave a receipt, or 0.
func (s *Store) KnownEarth() (id uint64, err error) {
	err = s.read(func(q *session) { id = q.counter(knownEarth) })
	return id, err
}

// TakeReceipt takes the documents that Earth has stored off the queue, and has the stale ones sent under new versions.
// If the Earth is not the one that gave the last receipt, it lacks what that one had, so everything is queued again.
// The caller must have checked that the receipt names a version that is being sent, which no recording does.
func (s *Store) TakeReceipt(earth uint64, r Receipt) error {
	return s.write(func(q *session) {
		if q.counter(knownEarth) != earth {
			q.set(knownEarth, earth)
			q.queueAllDocuments()
		}
		for _, version := range r.Stored {
			q.exec("DELETE FROM earth_documents WHERE version = ? AND version != 0", version)
		}
		for _, version := range r.Stale {
			q.exec("UPDATE earth_documents SET version = 0 WHERE version = ?", version)
		}
		q.raise(lastVersion, r.Newest)
		q.store.documentChanges.Add(1)
	})
}
