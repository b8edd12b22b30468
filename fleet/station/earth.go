package station

import (
	"time"

	"github.com/roverdeck/roverdeck/fleet/earth"
	"github.com/roverdeck/roverdeck/fleet/store"
)

// startForwarder starts the Earth link, if the run has one and the store is open.
func (e *Engine) startForwarder() (err error) {
	if e.setup.Run.EarthLink == "" || e.setup.Store == nil {
		return nil
	}
	e.earth, err = earth.NewForwarder(earth.Setup{
		Key: e.setup.Key, Radio: e.setup.EarthRadio, Settings: e.config.Earth, Store: e.setup.Store, Rand: e.setup.Rand,
		ClockOffset: func() time.Duration { return e.offset },
		Station: &earth.Station{Decide: earthOrders{e}.decide, Info: store.StationInfo{
			Name: e.config.Name, Body: e.config.Body, Experiments: e.config.Experiments, TakesOrders: e.config.Earth.Orders,
		}},
	})
	if err == nil && e.ports.earthPort != nil {
		e.earth.SetPortUp(e.ports.earthPort.Up)
	}
	return err
}

// kickEarth tells the Earth link, if there is one, that the store has something new for it.
func (e *Engine) kickEarth() {
	if e.earth != nil {
		e.earth.Kick()
	}
}
