package mission

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// Experiment is something that rovers can do at a site.
type Experiment struct {
	Type uint8  `json:"type"`
	Name string `json:"name"`
	// Numeric says that a result is one number. Otherwise it is a file, and the rest does not apply.
	Numeric   bool    `json:"numeric,omitempty"`
	Unit      string  `json:"unit,omitempty"`
	Min       float64 `json:"min,omitempty"`
	Max       float64 `json:"max,omitempty"`
	Tolerance float64 `json:"tolerance,omitempty"`  // how far a good reading may be from the truth
	FaultRate float64 `json:"fault_rate,omitempty"` // the share of readings that are random
}

// Catalogue is the experiments that a fleet can do.
type Catalogue []Experiment

// DefaultCatalogue is the built-in one.
func DefaultCatalogue() Catalogue {
	return Catalogue{
		{Type: 1, Name: "thermometer", Numeric: true, Unit: "°C", Min: -55, Max: 225, Tolerance: 1.5, FaultRate: 0.07},
		{Type: 2, Name: "photo"},
	}
}

// Find looks an experiment up by its type.
func (c Catalogue) Find(experiment uint8) (Experiment, bool) {
	for _, e := range c {
		if e.Type == experiment {
			return e, true
		}
	}
	return Experiment{}, false
}

// Name is an experiment's name or, if the catalogue lacks it, its type in words.
func (c Catalogue) Name(experiment uint8) string {
	if e, known := c.Find(experiment); known {
		return e.Name
	}
	return fmt.Sprint("type ", experiment)
}

// Parse finds an experiment's type from its name, in any case, or its number.
func (c Catalogue) Parse(text string) (uint8, error) {
	var names []string
	folded := userfile.Fold(text)
	for _, e := range c {
		if userfile.Fold(e.Name) == folded || strconv.Itoa(int(e.Type)) == text {
			return e.Type, nil
		}
		names = append(names, e.Name)
	}
	if nearest := userfile.Nearest(text, names); nearest != "" {
		return 0, fmt.Errorf("unknown experiment %s: did you mean %s?", textfile.Quote(text), nearest)
	}
	return 0, fmt.Errorf("unknown experiment %s: use one of the config's (%s), or add it there", textfile.Quote(text), strings.Join(names, ", "))
}
