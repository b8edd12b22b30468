package earth

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link/earth"
)

const (
	// These bound the documents that the station is sending. The rest wait in the store.
	maxOffered, maxOfferedBytes = 512, 2 * earth.MaxDocument
	// The store is read for changed documents at most once in refillPeriod, and for loadsPerRefill of them,
	// which keeps a Poll short.
	refillPeriod, loadsPerRefill = time.Second, 32
	// ordersAtOnce is how many orders Earth sends at a time, and so how many the station keeps that come out of turn.
	ordersAtOnce = 32
)

// Station is what a Forwarder needs in order to forward missions and take orders.
type Station struct {
	// Info describes the station. Its ID is filled in.
	Info store.StationInfo
	// Decide applies or refuses an order, and stores that with Store.DecideOrder. It is called from Poll, in the order
	// in which Earth placed them. After an error, which must mean that nothing was done, it gets the order again later.
	Decide func(store.Order) error
}

// stationDocuments is the station's side of the documents. It sends what the store has queued until Earth gives a
// receipt, and passes on Earth's orders.
//
// Invariants:
//   - An order is passed on only if it is addressed to this database, comes from the Earth that gave the last receipt,
//     has not been decided, and follows one that has.
//   - A receipt counts only if it names a version that is being sent, so a recording of one does nothing.
type stationDocuments struct {
	setup   *Setup
	link    *earth.Documents
	encoder encoder
	id      uint64 // of the database; 0 until the store has taken the station's description

	offered map[store.DocumentKey]offer
	// upToDate says that offered is what the store had queued when its count of changes was seenChanges.
	upToDate    bool
	seenChanges uint64
	refillAt    time.Time
	retryAt     time.Time

	arrived arrivals
	orders  []document // that wait for their turn
}

// offer is a version of a document that is being sent.
type offer struct {
	version uint64
	bytes   int
}

func linkKey(key store.DocumentKey) string { return fmt.Sprint(key.Kind, " ", key.ID) }

func (s *stationDocuments) poll(now time.Time, offset time.Duration) (frames [][]byte, deadline time.Time, err error) {
	if now.Before(s.retryAt) {
		return nil, s.retryAt, nil
	}
	refillAt, err := s.update(now, offset)
	if err != nil {
		s.retryAt, s.orders = now.Add(diskRetry), nil
		return nil, s.retryAt, err
	}
	frames, deadline = s.link.Poll(now, offset)
	return frames, earliest(deadline, refillAt), nil
}

// update handles what has come, and brings what is offered up to date. It returns when it has more of that to do.
func (s *stationDocuments) update(now time.Time, offset time.Duration) (next time.Time, err error) {
	db := s.setup.Store
	if s.id == 0 {
		info := s.setup.Station.Info
		info.ID = newID(s.setup.Rand)
		id, err := db.DescribeStation(info)
		if err != nil {
			return next, err
		}
		s.id = id
	}
	for _, d := range s.arrived.drain() {
		if err := s.handle(d); err != nil {
			return next, err
		}
	}
	if s.upToDate && s.seenChanges == db.DocumentChanges() {
		return next, nil
	}
	if open, opens := s.link.Open(now, offset); !open {
		return opens, nil
	}
	if now.Before(s.refillAt) {
		return s.refillAt, nil
	}
	s.refillAt = now.Add(refillPeriod)
	err = s.refill(now.Add(offset))
	if s.upToDate {
		return next, err
	}
	return s.refillAt, err
}

// refill withdraws what has left the store's queue or changed, and offers what is new in it.
func (s *stationDocuments) refill(timeOfDay time.Time) error {
	db := s.setup.Store
	s.seenChanges, s.upToDate = db.DocumentChanges(), false
	due, err := db.DocumentsDue(maxOffered)
	if err != nil {
		return err
	}
	kept, bytes := map[store.DocumentKey]offer{}, 0
	var wanted []store.DocumentKey
	for _, d := range due {
		if o, offered := s.offered[d.DocumentKey]; offered && o.version == d.Version {
			kept[d.DocumentKey] = o
			bytes += o.bytes
		} else if bytes < maxOfferedBytes {
			wanted = append(wanted, d.DocumentKey)
		}
	}
	for key := range s.offered {
		if _, stays := kept[key]; !stays {
			s.link.Withdraw(linkKey(key))
		}
	}
	s.offered = kept
	if len(wanted) > 0 {
		minVersion := uint64(min(max(timeOfDay.UnixMicro(), 0), numberLimit/2))
		loaded, err := db.LoadDocuments(wanted[:min(len(wanted), loadsPerRefill)], minVersion)
		if err != nil {
			return err
		}
		for _, d := range loaded {
			s.offer(d)
		}
	}
	s.upToDate = len(wanted) <= loadsPerRefill
	return nil
}

func (s *stationDocuments) offer(d store.Document) {
	sent := document{From: s.id, Version: d.Version, Station: d.Station, Mission: d.Mission}
	if d.Order != nil {
		sent.Outcome = &orderOutcome{Order: d.Order.ID, Outcome: d.Order.Outcome}
	}
	if d.Mission != nil {
		d.Mission.Issued = nil // which only dispatch needs
	}
	// The limits on missions and on the config keep each of these far below the largest document.
	content, err := s.encoder.encode(sent)
	if err == nil {
		s.link.Offer(linkKey(d.DocumentKey), content)
	}
	s.offered[d.DocumentKey] = offer{version: d.Version, bytes: len(content)}
}

func (s *stationDocuments) handle(d document) error {
	db := s.setup.Store
	if d.To == s.id && d.Receipt != nil {
		if err := s.handleReceipt(d.From, *d.Receipt); err != nil {
			return err
		}
	}
	if d.Receipt != nil && d.Order == nil {
		return nil
	}
	known, err := db.KnownEarth()
	switch {
	case err != nil:
		return err
	case d.From != known || (d.Order != nil && d.To != s.id):
		// One end does not know the other. The description, and its receipt, will put that right.
		return db.RepeatDocument(store.DocumentKey{Kind: store.StationDocument})
	case d.Order == nil:
		return nil
	}
	s.orders = slices.DeleteFunc(s.orders, func(o document) bool { return o.Order.ID == d.Order.ID || o.From != known })
	s.orders = append(s.orders, d)
	slices.SortStableFunc(s.orders, func(a, b document) int { return cmp.Compare(a.Order.Number, b.Order.Number) })
	s.orders = s.orders[:min(len(s.orders), ordersAtOnce)]
	return s.decideOrders()
}

func (s *stationDocuments) handleReceipt(earthID uint64, r store.Receipt) error {
	db := s.setup.Store
	due, err := db.DocumentsDue(maxOffered)
	if err != nil || !slices.ContainsFunc(due, func(d store.Document) bool {
		return d.Version != 0 && (slices.Contains(r.Stored, d.Version) || slices.Contains(r.Stale, d.Version))
	}) {
		return err
	}
	return db.TakeReceipt(earthID, r)
}

// decideOrders passes on each order whose turn has come, and keeps the rest.
func (s *stationDocuments) decideOrders() error {
	db := s.setup.Store
	var early []document
	for _, d := range s.orders {
		decided, err := db.HasOrder(d.Order.ID)
		inTurn := d.After == 0
		if err == nil && !decided && !inTurn {
			inTurn, err = db.HasOrder(d.After)
		}
		switch {
		case err != nil:
		case decided:
			err = db.RepeatDocument(store.DocumentKey{Kind: store.OutcomeDocument, ID: d.Order.ID})
		case inTurn:
			err = s.setup.Station.Decide(*d.Order)
		default:
			early = append(early, d)
		}
		if err != nil {
			return err
		}
	}
	s.orders = early
	return nil
}
