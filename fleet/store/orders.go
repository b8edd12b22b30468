package store

import (
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/fleet/mission"
)

// maxWaitingOrders bounds the orders that wait at Earth.
const maxWaitingOrders = 1000

// OrderAction is what an order from Earth asks for.
type OrderAction string

// The actions.
const (
	OrderSubmit  OrderAction = "submit"
	OrderRequeue OrderAction = "requeue"
	OrderCancel  OrderAction = "cancel"
)

// OrderState is where an order from Earth stands.
type OrderState string

// The states.
const (
	OrderWaiting OrderState = "waiting"
	OrderApplied OrderState = "applied"
	OrderRefused OrderState = "refused"
)

// Order is a change to the station's missions that was asked for on Earth.
type Order struct {
	// ID is random and below 2^53. Number counts the orders of one Earth, for people.
	ID     uint64    `json:"id"`
	Number int       `json:"number"`
	Placed time.Time `json:"placed"`
	// Station is the ID of the only database that may apply it. It is zero until the order is first sent.
	Station uint64 `json:"station,omitempty"`

	Action OrderAction `json:"action"`
	// Plans are what a submit queues.
	Plans []mission.Plan `json:"plans,omitempty"`
	// Mission, Revision and Submitted describe the mission to requeue or cancel, as Earth knew it.
	Mission   uint32    `json:"mission,omitempty"`
	Revision  uint16    `json:"revision,omitempty"`
	Submitted time.Time `json:"submitted,omitzero"`

	Outcome
}

// Outcome is what became of an order.
type Outcome struct {
	State OrderState `json:"state"`
	// Reason says why it was refused, or what holds back one that was applied.
	Reason string `json:"reason,omitempty"`
	// Missions are those that it made or changed.
	Missions []uint32 `json:"missions,omitempty"`
	// Decided is when the station applied or refused it.
	Decided time.Time `json:"decided,omitzero"`
}

// Orders returns every order, oldest first: at Earth those that were placed, and at a station those that have come.
func (s *Store) Orders() ([]Order, error) {
	return readJSON[Order](s, "SELECT json FROM earth_orders ORDER BY position")
}

func (q *session) saveOrder(o Order) {
	q.exec(`INSERT INTO earth_orders (id, waiting, json) VALUES (?, ?, ?)
		ON CONFLICT DO UPDATE SET waiting = excluded.waiting, json = excluded.json`, o.ID, o.State == OrderWaiting, toJSON(q, o))
}

func (q *session) order(id uint64) (o Order, found bool) {
	if orders := queryJSON[Order](q, "SELECT json FROM earth_orders WHERE id = ?", id); len(orders) > 0 {
		return orders[0], true
	}
	return o, false
}

func (q *session) waitingOrders(limit int) []Order {
	return queryJSON[Order](q, "SELECT json FROM earth_orders WHERE waiting ORDER BY position LIMIT ?", limit)
}

// PlaceOrder stores a new order at Earth, and returns it with its number. The caller gives it its ID.
func (s *Store) PlaceOrder(o Order) (Order, error) {
	err := s.write(func(q *session) {
		var waiting int
		q.one([]any{&o.Number, &waiting}, "SELECT ifnull(max(position), 0) + 1, count(*) FILTER (WHERE waiting) FROM earth_orders")
		if waiting >= maxWaitingOrders {
			q.ok(fmt.Errorf("%d orders wait already, which is the limit: let the station answer some", waiting))
		}
		o.Outcome = Outcome{State: OrderWaiting}
		q.saveOrder(o)
	})
	return o, err
}

// OrdersToSend returns the oldest orders that wait at Earth, having addressed to the station any that were not.
// It returns none until Earth has heard of a station.
func (s *Store) OrdersToSend(limit int) (orders []Order, err error) {
	var station StationInfo
	unaddressed := false
	err = s.read(func(q *session) {
		station = q.stationInfo(heardStationKey)
		if station.ID != 0 {
			orders = q.waitingOrders(limit)
		}
		unaddressed = len(orders) > 0 && orders[len(orders)-1].Station == 0
	})
	if err != nil || !unaddressed {
		return orders, err
	}
	return orders, s.write(func(q *session) {
		for i := range orders {
			orders[i].Station = station.ID
			q.saveOrder(orders[i])
		}
	})
}

// TakeOutcome stores at Earth the station's answer to an order. It returns the order if that is news, and otherwise nil.
func (s *Store) TakeOutcome(id uint64, outcome Outcome) (*Order, error) {
	var o Order
	var found bool
	err := s.read(func(q *session) { o, found = q.order(id) })
	// An order that Earth itself gave up has no time of decision, and the station's word replaces that.
	if err != nil || !found || !o.Decided.IsZero() {
		return nil, err
	}
	o.Outcome = outcome
	if err := s.write(func(q *session) { q.saveOrder(o) }); err != nil {
		return nil, err
	}
	return &o, nil
}

// HasOrder reports whether the station has applied or refused an order.
func (s *Store) HasOrder(id uint64) (found bool, err error) {
	err = s.read(func(q *session) { found = q.one([]any{new(int)}, "SELECT 1 FROM earth_orders WHERE id = ?", id) })
	return found, err
}

// DecideOrder stores at the station an order with its outcome, together with the missions that it adds or changes,
// so that it takes effect exactly once. It fills in the outcome's Missions, and returns the added ones with their IDs.
func (s *Store) DecideOrder(o *Order, add, changed []mission.Mission) (added []mission.Mission, err error) {
	err = s.write(func(q *session) {
		added, o.Missions = q.addMissions(add), nil
		for _, m := range changed {
			q.saveMission(m)
			o.Missions = append(o.Missions, m.ID)
		}
		for _, m := range added {
			o.Missions = append(o.Missions, m.ID)
		}
		q.saveOrder(*o)
		q.documentChanged(DocumentKey{Kind: OutcomeDocument, ID: o.ID})
	})
	if err != nil {
		return nil, err
	}
	return added, nil
}
