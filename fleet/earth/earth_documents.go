package earth

import (
	"fmt"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/link/earth"
)

const (
	helloKey, receiptKey = "hello", "receipt"
	// versionsPerReceipt keeps a receipt to a frame or two, so that it is likely to arrive whole.
	versionsPerReceipt = 32
	// receiptDelay lets documents that come together share a receipt.
	receiptDelay = 500 * time.Millisecond
)

// earthDocuments is Earth's side of the documents. It stores the station's and gives receipts for them, and it sends
// each waiting order until its outcome comes.
type earthDocuments struct {
	setup   *Setup
	link    *earth.Documents
	encoder encoder
	note    func(fleet.Note)
	id      uint64 // of the database; 0 until the store has been marked as Earth's

	arrived arrivals
	// receipt is what has yet to be told to the station with the ID receiptTo.
	receipt   store.Receipt
	receiptTo uint64
	receiptAt time.Time

	// ordersChanged says that the store's waiting orders may not be those whose keys are in offered.
	ordersChanged bool
	offered       []string
	retryAt       time.Time
}

func (e *earthDocuments) poll(now time.Time, offset time.Duration) (frames [][]byte, deadline time.Time, err error) {
	if now.Before(e.retryAt) {
		return nil, e.retryAt, nil
	}
	opens, err := e.update(now, offset)
	if err != nil {
		e.retryAt = now.Add(diskRetry)
		return nil, e.retryAt, err
	}
	frames, deadline = e.link.Poll(now, offset)
	if len(e.receipt.Stored)+len(e.receipt.Stale) > 0 && !e.link.Sending(receiptKey) {
		if now.Before(e.receiptAt) {
			opens = earliest(opens, e.receiptAt)
		} else {
			e.sendReceipt()
			opens = now
		}
	}
	return frames, earliest(deadline, opens), nil
}

// update handles what has come, and offers the orders. If they wait for a window, it returns when that opens.
func (e *earthDocuments) update(now time.Time, offset time.Duration) (opens time.Time, err error) {
	if e.id == 0 {
		id, described, err := e.setup.Store.BecomeEarth(newID(e.setup.Rand))
		if err != nil {
			return opens, err
		}
		e.id, e.ordersChanged = id, true
		if !described {
			hello, _ := e.encoder.encode(document{From: id}) // it is tiny
			e.link.Offer(helloKey, hello)
		}
	}
	for _, d := range e.arrived.drain() {
		if err := e.handle(d, now); err != nil {
			return opens, err
		}
	}
	if !e.ordersChanged {
		return opens, nil
	}
	// An order is addressed as late as can be, in case the station's database is replaced meanwhile.
	open, opens := e.link.Open(now, offset)
	if open {
		err = e.offerOrders()
	}
	return opens, err
}

// handle stores one of the station's documents, and adds it to the next receipt.
func (e *earthDocuments) handle(d document, now time.Time) (err error) {
	held := d.Version
	switch {
	case d.Station != nil:
		held, err = e.handleStation(d)
	case d.Mission != nil:
		held, err = e.setup.Store.TakeMission(d.From, d.Version, *d.Mission)
		if err == nil && held < d.Version {
			e.note(fleet.Note{Mission: d.Mission})
		}
	case d.Outcome != nil:
		var decided *store.Order
		decided, err = e.setup.Store.TakeOutcome(d.Outcome.Order, d.Outcome.Outcome)
		if decided != nil {
			e.orderEnded(*decided)
		}
	default:
		return nil // it is of a later release, and is not stored
	}
	if err == nil {
		e.addToReceipt(d, held, now)
	}
	return err
}

func (e *earthDocuments) handleStation(d document) (held uint64, err error) {
	info := *d.Station
	info.ID, info.Version = d.From, d.Version
	held, refused, err := e.setup.Store.TakeStation(info)
	for _, o := range refused {
		e.orderEnded(o)
	}
	if err == nil && held == d.Version {
		e.link.Withdraw(helloKey)
		e.ordersChanged = true
	}
	return held, err
}

func (e *earthDocuments) orderEnded(o store.Order) {
	e.ordersChanged = true
	e.note(fleet.Note{Notice: &fleet.Notice{Text: DescribeOrder(o)}})
}

func (e *earthDocuments) addToReceipt(d document, held uint64, now time.Time) {
	r := &e.receipt
	if d.From != e.receiptTo {
		*r, e.receiptTo = store.Receipt{}, d.From
	}
	waiting := len(r.Stored) + len(r.Stale)
	if waiting == 0 {
		e.receiptAt = now.Add(receiptDelay)
	}
	list := &r.Stored
	if held > d.Version {
		list, r.Newest = &r.Stale, max(r.Newest, held)
	}
	if waiting < 2*maxOffered && !slices.Contains(*list, d.Version) {
		*list = append(*list, d.Version)
	}
}

// sendReceipt sends the first versions of the receipt. If it is lost, the station's repeats bring another.
func (e *earthDocuments) sendReceipt() {
	r := &e.receipt
	stale := min(len(r.Stale), versionsPerReceipt)
	stored := min(len(r.Stored), versionsPerReceipt-stale)
	content, _ := e.encoder.encode(document{ // it is small
		From: e.id, To: e.receiptTo, Receipt: &store.Receipt{Stored: r.Stored[:stored], Stale: r.Stale[:stale], Newest: r.Newest},
	})
	e.link.SendTwice(receiptKey, content)
	r.Stored, r.Stale = r.Stored[stored:], r.Stale[stale:]
}

// offerOrders sends the oldest waiting orders, and no others.
func (e *earthDocuments) offerOrders() error {
	orders, err := e.setup.Store.OrdersToSend(ordersAtOnce)
	if err != nil {
		return err
	}
	station, err := e.setup.Store.HeardStation()
	if err != nil {
		return err
	}
	var keys []string
	var previous uint64
	for _, o := range orders {
		// The receipt for the station's description goes along, since a station takes orders only from an Earth that gave it.
		content, err := e.encoder.encode(document{
			From: e.id, To: o.Station, Order: &o, After: previous, Receipt: &store.Receipt{Stored: []uint64{station.Version}},
		})
		if err != nil {
			return fmt.Errorf("order %d: %w", o.Number, err)
		}
		key := fmt.Sprint("order ", o.ID)
		e.link.Offer(key, content)
		keys, previous = append(keys, key), o.ID
	}
	for _, key := range e.offered {
		if !slices.Contains(keys, key) {
			e.link.Withdraw(key)
		}
	}
	e.offered, e.ordersChanged = keys, false
	return nil
}
