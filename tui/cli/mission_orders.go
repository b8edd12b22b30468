package cli

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/fleet/earth"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/fleet/station"
	"github.com/roverdeck/roverdeck/fleet/store"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

// onEarth calls use with the folder's store if that is an Earth's, and reports whether it did.
// It does not need the folder's lock, so it works while the far end runs.
func (e *env) onEarth(use func(*store.Store) error) (isEarth bool, err error) {
	if e.neverUsed() {
		return false, nil
	}
	if _, err := station.Dial(e.folder()); err == nil {
		return false, nil
	}
	err = e.withResults(func(s *store.Store) (err error) {
		isEarth, err = s.IsEarth()
		if err != nil || !isEarth {
			return err
		}
		return use(s)
	})
	return isEarth, err
}

// allMissions returns the folder's missions by ID: a station's own, or those that have been forwarded to an Earth.
func (e *env) allMissions(settings config.Config) (missions []mission.Mission, isEarth bool, err error) {
	isEarth, err = e.onEarth(func(s *store.Store) (err error) {
		missions, err = s.ForwardedMissions()
		return err
	})
	if isEarth || err != nil || e.neverUsed() {
		return missions, isEarth, err
	}
	err = station.AtDesk(e.folder(), settings, func(d station.Desk, _ bool) (err error) {
		missions, err = d.Missions()
		return err
	})
	return missions, false, err
}

// placeOrder places an order and lists it, if the folder is an Earth's. It reports whether it is.
func (e *env) placeOrder(format string, place func(earth.Orders, time.Time) (store.Order, error)) (isEarth bool, err error) {
	var order store.Order
	var heard store.StationInfo
	isEarth, err = e.onEarth(func(s *store.Store) (err error) {
		heard, err = s.HeardStation()
		if err == nil {
			order, err = place(earth.Orders{Store: s, Rand: rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64()))}, time.Now())
		}
		return err
	})
	if errors.Is(err, earth.ErrBadOrder) {
		return true, badInput(err)
	} else if err != nil || !isEarth {
		return isEarth, err
	}
	fmt.Fprintln(e.stderr, "This is Earth's folder, so that is an order to the station. roverdeck mission orders shows what becomes of it.")
	if heard.ID == 0 {
		fmt.Fprintln(e.stderr, "It waits until Earth hears from a station that can take orders.")
	} else if !heard.TakesOrders {
		fmt.Fprintln(e.stderr, "The station will refuse it, unless its config is given earth.orders: true first.")
	}
	return true, list(e.stdout, format, orderColumns, []store.Order{order})
}

type missionOrdersCommand struct {
	formatFlag
	Waiting bool `help:"Leave out those that have been applied or refused."`
}

func (*missionOrdersCommand) Help() string {
	return `In Earth's folder, submit, requeue and cancel place orders. This lists each as waiting, applied, or refused with the station's reason.
In a station's folder it lists the orders that have come.

Examples:

	roverdeck mission orders --data home
	roverdeck mission orders --waiting --format jsonl`
}

var orderColumns = []column[store.Order]{
	{"order", func(o store.Order) cell { return intCell(o.Number) }},
	{"action", func(o store.Order) cell { return textCell(o.Action) }},
	{"mission", func(o store.Order) cell {
		switch {
		case o.Mission != 0:
			return intCell(o.Mission)
		case len(o.Missions) > 0:
			return intCell(o.Missions[0])
		}
		return cell{}
	}},
	{"revision", func(o store.Order) cell {
		if o.Revision == 0 {
			return cell{}
		}
		return intCell(o.Revision)
	}},
	{"name", func(o store.Order) cell {
		const shown = 3
		names := format.Join(o.Plans[:min(len(o.Plans), shown)], ", ", func(p mission.Plan) string { return p.Name })
		if len(o.Plans) > shown {
			names += fmt.Sprintf(" and %d more", len(o.Plans)-shown)
		}
		return optionalCell(names)
	}},
	{"state", func(o store.Order) cell { return textCell(o.State) }},
	{"placed", func(o store.Order) cell { return timeCell(o.Placed) }},
	{"decided", func(o store.Order) cell { return timeCell(o.Decided) }},
	{"reason", func(o store.Order) cell { return optionalCell(o.Reason) }},
}

func (c *missionOrdersCommand) Run(e *env) error {
	var orders []store.Order
	if err := e.withResults(func(s *store.Store) (err error) {
		orders, err = s.Orders()
		return err
	}); err != nil {
		return err
	}
	if c.Waiting {
		orders = slices.DeleteFunc(orders, func(o store.Order) bool { return o.State != store.OrderWaiting })
	}
	return list(e.stdout, c.Format, orderColumns, orders)
}
