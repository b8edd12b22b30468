package fleet

import (
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
)

// ConfigNote says what came of a change to the config file while the station ran.
type ConfigNote struct {
	// Config is the settings in force from now on. It is nil if they stay as they were.
	Config *config.Config `json:"config,omitempty"`
	// Changed names the keys whose new values are in Config.
	Changed []string `json:"changed,omitempty"`
	// Restart names the keys whose values in the file are not in force until the station is started again.
	Restart []string `json:"restart,omitempty"`
	// Fault says why the file cannot be used, if it cannot.
	Fault string `json:"fault,omitempty"`
}

// applyConfig takes up new settings, and brings the alarms about the config file up to date.
func (s *State) applyConfig(n *ConfigNote) {
	if n.Config != nil {
		s.emit(Event{Kind: EventNotice, text: "new settings are in force: " + strings.Join(n.Changed, ", ")})
		s.setConfig(n.Config)
		s.recheckRovers()
	}
	if n.Fault == "" {
		s.withdraw(codec.Station, alarmConfig)
	} else {
		s.raiseDeclared(codec.Station, alarmConfig, n.Fault)
	}
	if len(n.Restart) == 0 {
		s.withdraw(codec.Station, alarmRestart)
	} else {
		s.raiseDeclared(codec.Station, alarmRestart, strings.Join(n.Restart, ", "))
	}
}
