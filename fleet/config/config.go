// Package config holds a station's settings, key and data folder.
package config

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link"
)

// Config is a station's settings. It is recorded in every capture, so it never holds a secret.
type Config struct {
	// Name tells this station from the others at a site.
	Name        string                `json:"name"`
	Site        codec.Location        `json:"site"`
	Body        geo.Body              `json:"body"`
	Fence       geo.Fence             `json:"fence,omitempty"`
	RoverNames  map[codec.Name]string `json:"rover_names,omitempty"`
	Link        Link                  `json:"link"`
	Limits      []Limit               `json:"limits"`
	Subsystems  []Subsystem           `json:"subsystems,omitempty"`
	Timers      link.Timers           `json:"timers"`
	Dispatch    mission.Policy        `json:"dispatch"`
	Experiments mission.Catalogue     `json:"experiments"`
	Earth       Earth                 `json:"earth"`
	Console     Console               `json:"console"`
	// CaptureSize is the size in bytes at which a new capture file is started.
	CaptureSize int64 `json:"capture_size"`
	// KeepCaptures says when old capture files are deleted.
	KeepCaptures Retention `json:"keep_captures,omitzero"`

	// Packets and Actions are the owner's definitions.
	Packets []channel.Packet `json:"packets,omitempty"`
	Actions channel.Actions  `json:"actions,omitempty"`
	// Columns names the channels that have a column in the fleet table, besides the usual ones.
	Columns []string `json:"columns,omitempty"`
	Map     Map      `json:"map,omitzero"`
	// FenceFile is the absolute path of the file that Fence was read from, if the config names one.
	FenceFile string `json:"fence_file,omitempty"`
}

// Map names the files of the console's base map, by absolute paths.
type Map struct {
	Image  string   `json:"image,omitempty"`
	Layers []string `json:"layers,omitempty"`
}

// Retention bounds the captures in a data folder. A zero member sets no bound.
type Retention struct {
	// Size is the most bytes that all the files may take together.
	Size int64 `json:"size,omitempty"`
	// Age is how long a file is kept after it was last written.
	Age time.Duration `json:"age,omitempty"`
}

// Link is a port and the radio on it. What is zero is taken from the radio's profile.
type Link struct {
	Address string `json:"address,omitempty"`
	Radio   string `json:"radio,omitempty"`
	Baud    int    `json:"baud,omitempty"`
	MTU     int    `json:"mtu,omitempty"`
	DTR     *bool  `json:"dtr,omitempty"`
	RTS     *bool  `json:"rts,omitempty"`
	// DutyCycle is the largest share of any hour, from 0 to 1, for which one device may transmit. Zero means no limit.
	DutyCycle float64 `json:"duty_cycle,omitempty"`
}

// Limit says when a channel raises an alarm. A nil bound does not apply.
type Limit struct {
	Field        string   `json:"field"` // the channel's name
	WarningLow   *float64 `json:"warning_low,omitempty"`
	CriticalLow  *float64 `json:"critical_low,omitempty"`
	WarningHigh  *float64 `json:"warning_high,omitempty"`
	CriticalHigh *float64 `json:"critical_high,omitempty"`
	// Hysteresis is how far back inside a bound the value must come to clear the alarm.
	Hysteresis float64 `json:"hysteresis,omitempty"`
	// Persistence is how many values must be past a bound.
	Persistence int `json:"persistence,omitempty"`
}

// Subsystem names a subsystem number and its codes.
type Subsystem struct {
	Number uint16 `json:"number"`
	Name   string `json:"name"`
	Codes  []Code `json:"codes,omitempty"`
}

// Code names one subsystem code.
type Code struct {
	Number uint8  `json:"number"`
	Name   string `json:"name"`
	// Severity is that of the alarm that the code raises: "warning", "critical", or "none".
	Severity string `json:"severity"`
}

// Earth is the link to Earth.
type Earth struct {
	Link Link `json:"link"`
	// Windows are when it may be used. With none it is always open.
	Windows []Window `json:"windows,omitempty"`
	// Repeat is how long the link idles before what is unacknowledged is sent again.
	Repeat time.Duration `json:"repeat"`
	// Orders lets Earth submit, requeue and cancel missions, and so move rovers.
	Orders bool `json:"orders,omitempty"`
}

// Window is a contact window, which comes again after Every unless that is zero.
type Window struct {
	Start  time.Time     `json:"start"`
	Length time.Duration `json:"length"`
	Every  time.Duration `json:"every,omitempty"`
}

// Console is how the console looks and sounds.
type Console struct {
	Theme string `json:"theme"` // "auto", "dark" or "light"
	ASCII bool   `json:"ascii,omitempty"`
	Bell  bool   `json:"bell,omitempty"`
}

// Default is the settings of a station with no config file.
func Default() Config {
	return Config{
		Name:        "station",
		Site:        codec.Location{Lat: 183_800_000, Lon: 775_800_000},
		Body:        geo.Mars,
		Limits:      defaultLimits(),
		Timers:      link.DefaultTimers(),
		Dispatch:    mission.DefaultPolicy(),
		Experiments: mission.DefaultCatalogue(),
		Earth:       Earth{Repeat: 5 * time.Second},
		Console:     Console{Theme: "auto"},
		CaptureSize: 256 << 20,
	}
}

// Rules are what a mission must keep to at this station.
func (c Config) Rules() mission.Rules {
	return mission.Rules{Catalogue: c.Experiments, Body: c.Body, Fence: c.Fence, Station: c.Site, RoverNames: c.RoverNames, SiteRadius: c.Dispatch.SiteRadius}
}

// Channels builds the table of the built-in channels and the owner's. Keep the result, rather than calling it for each packet.
func (c Config) Channels() *channel.Table { return channel.NewTable(c.Packets) }

// defaultLimits gives those that the built-in channels declare.
func defaultLimits() (limits []Limit) {
	copyOf := func(bound *float64) *float64 {
		if bound == nil {
			return nil
		}
		return new(*bound)
	}
	for _, c := range channel.BuiltIn().All() {
		if l := c.Limits; l != nil {
			limits = append(limits, Limit{
				Field: c.Name, WarningLow: copyOf(l.WarningLow), CriticalLow: copyOf(l.CriticalLow),
				WarningHigh: copyOf(l.WarningHigh), CriticalHigh: copyOf(l.CriticalHigh), Hysteresis: l.Hysteresis, Persistence: 2,
			})
		}
	}
	return limits
}
