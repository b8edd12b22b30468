package earth

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/store"
)

// ErrBadOrder is in the chain of an error that lies with the order, and not with the store.
var ErrBadOrder = errors.New("no order was placed")

// Orders places orders in an Earth's store. A far end that runs on the store sends them, now or when one next does.
type Orders struct {
	Store *store.Store
	// Rand gives the orders their IDs, so it must not repeat itself from one run to the next.
	Rand *rand.Rand
}

// Submit orders the station to queue missions: all, or none. The catalogue is the one that the plans were read with.
func (o Orders) Submit(plans []mission.Plan, catalogue mission.Catalogue, now time.Time) (store.Order, error) {
	station, err := o.Store.HeardStation()
	if err != nil {
		return store.Order{}, err
	}
	for _, plan := range plans {
		for _, task := range plan.Tasks {
			// A plan holds only an experiment's number, which could mean something else at the station.
			ours, _ := catalogue.Find(task.Experiment)
			if theirs, known := station.Experiments.Find(task.Experiment); known && !task.Waypoint && theirs.Name != ours.Name {
				return store.Order{}, fmt.Errorf("%w: experiment %d is %s here and %s at the station: copy the station's experiments to this config",
					ErrBadOrder, task.Experiment, ours.Name, theirs.Name)
			}
		}
	}
	order := store.Order{Action: store.OrderSubmit, Plans: plans}
	// Twice the plans must fit, which leaves ample room for the rest of the document.
	doubled := store.Order{Plans: slices.Concat(plans, plans)}
	if _, err := new(encoder).encode(document{Order: &doubled}); err != nil {
		return store.Order{}, fmt.Errorf("%w: %w", ErrBadOrder, err)
	}
	return o.place(order, now)
}

// Change orders the station to requeue or cancel a mission, provided that it is still at the revision that Earth knows.
func (o Orders) Change(action store.OrderAction, id uint32, now time.Time) (store.Order, error) {
	missions, err := o.Store.ForwardedMissions()
	if err != nil {
		return store.Order{}, err
	}
	i := slices.IndexFunc(missions, func(m mission.Mission) bool { return m.ID == id })
	if i < 0 {
		return store.Order{}, fmt.Errorf("%w: Earth has not heard of a mission %d: `roverdeck mission list` shows those it has", ErrBadOrder, id)
	}
	return o.place(store.Order{Action: action, Mission: id, Revision: missions[i].Revision, Submitted: missions[i].Submitted}, now)
}

func (o Orders) place(order store.Order, now time.Time) (store.Order, error) {
	order.ID, order.Placed = newID(o.Rand), now.UTC()
	return o.Store.PlaceOrder(order)
}

// DescribeOrder says in a line what an order asked for, and what became of it.
func DescribeOrder(o store.Order) string {
	what := fmt.Sprintf("%s M%d", o.Action, o.Mission)
	switch {
	case o.Action == store.OrderSubmit && len(o.Plans) == 1:
		what = fmt.Sprintf("submit %.100q", o.Plans[0].Name)
	case o.Action == store.OrderSubmit:
		what = fmt.Sprintf("submit %d missions", len(o.Plans))
	}
	text := fmt.Sprintf("Earth's order %d, to %s, was %s", o.Number, what, o.State)
	if n := len(o.Missions); o.Action == store.OrderSubmit && n == 1 {
		text += fmt.Sprintf(" as M%d", o.Missions[0])
	} else if o.Action == store.OrderSubmit && n > 1 {
		text += fmt.Sprintf(" as M%d to M%d", o.Missions[0], o.Missions[n-1])
	}
	if o.Reason != "" {
		text += ": " + o.Reason
	}
	return text
}
