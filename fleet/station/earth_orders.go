package station

import (
	"errors"
	"fmt"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/earth"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
)

const reasonHeld = "a fleet hold stood, so no rover that it covers acts on this until the operator releases it"

// earthOrders applies Earth's orders by the same ways, and under the same checks, as the operator's changes.
// The Earth link calls it under the engine's lock, once for each order and in Earth's order.
//
// Invariants:
//   - An order's outcome is stored in the same commit as the missions that it makes or changes.
//   - An order changes only missions. It never ends a fleet hold, nor releases a rover from one.
type earthOrders struct{ *Engine }

// decide applies or refuses an order, and tells the operator. An error is the store's, and nothing was done then.
func (e earthOrders) decide(order store.Order) error {
	order.Outcome = store.Outcome{State: store.OrderApplied, Decided: e.timeOfDay().UTC()}
	if e.hold.order.Standing {
		order.Reason = reasonHeld
	}
	err := e.apply(&order)
	if errors.Is(err, ErrInvalid) {
		order.State, order.Reason = store.OrderRefused, err.Error()
		err = e.withStore(func(s *store.Store) error {
			_, err := s.DecideOrder(&order, nil, nil)
			return err
		})
	}
	if err == nil {
		e.note(fleet.Note{Notice: &fleet.Notice{Alarm: fleet.AlarmEarthOrder, Text: earth.DescribeOrder(order)}})
	}
	return err
}

// apply returns an error with ErrInvalid in its chain if the order is to be refused.
func (e earthOrders) apply(order *store.Order) error {
	if !e.config.Earth.Orders {
		return invalid(errors.New("this station takes no orders from Earth: its config must have earth.orders: true"))
	}
	switch order.Action {
	case store.OrderSubmit:
		return e.submit(order)
	case store.OrderCancel:
		return e.change(order, func(m *mission.Mission) error { return m.Cancel(e.now) })
	case store.OrderRequeue:
		return e.change(order, func(m *mission.Mission) error { return m.Requeue(e.config.Experiments, e.now) })
	}
	return invalid(fmt.Errorf("this station does not know the order %.20q", order.Action))
}

func (e earthOrders) submit(order *store.Order) error {
	for _, plan := range order.Plans {
		if plan.OutsideFence {
			return invalid(errors.New("only the station's operator may allow tasks outside the fence"))
		}
	}
	reachedStore := false
	_, err := e.queue.submit(order.Plans, func(s *store.Store, missions []mission.Mission) ([]mission.Mission, error) {
		reachedStore = true
		for i := range missions {
			missions[i].EarthOrder = order.Number
		}
		return s.DecideOrder(order, missions, nil)
	})
	if !reachedStore {
		return invalid(err) // a plan is at fault, or the queue is full
	}
	return err
}

func (e earthOrders) change(order *store.Order, change func(*mission.Mission) error) error {
	save := func(s *store.Store, m mission.Mission) error {
		_, err := s.DecideOrder(order, nil, []mission.Mission{m})
		return err
	}
	_, err := e.changeMission(order.Mission, save, func(m *mission.Mission) error {
		if !m.Submitted.Equal(order.Submitted) {
			return fmt.Errorf("mission %d is another here than the one that Earth knew", m.ID)
		}
		if m.Revision != order.Revision {
			return fmt.Errorf("mission %d has changed: the order is about revision %d, and it is now at revision %d", m.ID, order.Revision, m.Revision)
		}
		m.EarthOrder = order.Number
		return change(m)
	})
	return err
}
