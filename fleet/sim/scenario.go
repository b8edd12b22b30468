package sim

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
)

// The subsystem and code of a scripted alert.
const driveSubsystem, wheelSlip = 1, 3

// Scenario is a simulated world, and what happens in it.
type Scenario struct {
	name     string
	settings settings
}

// settings is a scenario file. Lengths are in metres, and shares from 0 to 1.
type settings struct {
	Rovers      int
	Duration    time.Duration
	Day         time.Duration
	FenceRadius float64
	Layout      struct {
		Radius float64
		Hops   int
	}
	Place    []placement
	Air      airSettings
	Vehicle  vehicleSettings
	Missions missionSettings
	Commands struct{ Every time.Duration }

	Faults       []fault
	RandomFaults randomFaults
	// Calm is how long the run goes on afterwards with a clean channel and an idle operator.
	Calm   time.Duration
	Earth  *earthSettings
	Lander *landerSettings
}

type placement struct {
	Rover               int
	East, North, Charge *float64
	Relay               bool
}

type airSettings struct {
	Range, Loss, Corruption, Duplicates float64
	Delay, Jitter                       time.Duration
	NoiseEvery                          time.Duration
	OtherFleet                          int
	Echo                                bool
}

type vehicleSettings struct {
	Speed, Endurance float64
	MinCharge        float64
	ReadingTime      time.Duration
	ChargeTime       time.Duration
	Memory           int
}

type missionSettings struct {
	Open, Total                   int
	Radius, Spread, Teams, Photos float64
	MeddleEvery                   time.Duration
}

type earthSettings struct{ Delay time.Duration }

type landerSettings struct {
	At        time.Duration
	FailAfter time.Duration
	Height    float64
}

func defaultSettings() settings {
	s := settings{
		Rovers: 6, Duration: time.Hour, Day: 24*time.Hour + 39*time.Minute,
		Air: airSettings{Range: 500, Delay: 10 * time.Millisecond},
		Vehicle: vehicleSettings{
			Speed: 1, Endurance: 20_000, MinCharge: 30, ReadingTime: 10 * time.Second, ChargeTime: 2 * time.Hour, Memory: 256 << 10,
		},
		Missions: missionSettings{Radius: 400, Spread: 60},
	}
	s.Layout.Radius, s.Layout.Hops = 400, 1
	return s
}

// Changes are what the command line may say instead of the scenario. What is nil stays.
type Changes struct {
	Rovers   *int
	Duration *time.Duration
	Loss     *float64
}

// With returns the scenario as changed.
func (s Scenario) With(c Changes) (Scenario, error) {
	set := &s.settings
	set.Rovers, set.Duration = *cmp.Or(c.Rovers, &set.Rovers), *cmp.Or(c.Duration, &set.Duration)
	set.Air.Loss = *cmp.Or(c.Loss, &set.Air.Loss)
	switch {
	case set.Rovers < 1 || set.Rovers > int(codec.MaxRover):
		return s, fmt.Errorf("rovers %d is out of range: 1 to %d", set.Rovers, codec.MaxRover)
	case set.Duration <= 0 || set.Duration > longest:
		return s, fmt.Errorf("duration %s is out of range: more than 0, up to a year", set.Duration)
	case !(set.Air.Loss >= 0 && set.Air.Loss <= 1):
		return s, fmt.Errorf("loss %v is out of range: 0 to 1", set.Air.Loss)
	}
	return s, nil
}

const longest = 366 * 24 * time.Hour

// config is the settings of a station that knows this fleet.
func (s Scenario) config() config.Config {
	c, vehicle := config.Default(), s.settings.Vehicle
	c.Name = "sim"
	c.Dispatch.Speed, c.Dispatch.ReadingTime, c.Dispatch.MinCharge = vehicle.Speed, vehicle.ReadingTime, vehicle.MinCharge
	c.Dispatch.Slack = max(vehicle.ChargeTime/4, 10*vehicle.ReadingTime)
	for _, p := range s.settings.Place {
		if p.Relay {
			c.Dispatch.Relays = append(c.Dispatch.Relays, p.Rover)
		}
	}
	c.Subsystems = []config.Subsystem{{Number: driveSubsystem, Name: "drive", Codes: []config.Code{
		{Number: wheelSlip, Name: "wheel slip", Severity: "warning"},
	}}}
	c.RoverNames = map[codec.Name]string{}
	for i, name := range trees[:s.settings.Rovers] {
		c.RoverNames[codec.Name(i+1)] = name
	}
	if s.name == "demo" {
		addDemoDefinitions(&c)
	}
	const corners = 8
	for i := 0; i < corners && s.settings.FenceRadius > 0; i++ {
		sin, cos := math.Sincos(2 * math.Pi * (float64(i) + 0.5) / corners)
		c.Fence = append(c.Fence, c.Body.Move(c.Site, s.settings.FenceRadius*cos, s.settings.FenceRadius*sin))
	}
	return c
}

var trees = [codec.MaxRover]string{
	"Acacia", "Birch", "Alder", "Cedar", "Elm", "Hazel", "Juniper", "Larch", "Maple", "Oak",
	"Rowan", "Willow", "Ash", "Aspen", "Balsa", "Banyan", "Baobab", "Beech", "Box", "Cherry",
	"Cypress", "Ebony", "Elder", "Fig", "Fir", "Ginkgo", "Hemlock", "Hickory", "Holly", "Kapok",
	"Kauri", "Laurel", "Linden", "Locust", "Mango", "Myrtle", "Olive", "Palm", "Pecan", "Pine",
	"Plane", "Poplar", "Quince", "Redwood", "Rimu", "Sequoia", "Spruce", "Teak", "Walnut", "Yew",
}
