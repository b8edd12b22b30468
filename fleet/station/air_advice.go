package station

import (
	"fmt"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/link"
)

// usefulPeriod is the longest Status period at which an operator can still follow a fleet.
const usefulPeriod = 5 * time.Minute

// adviceFor says, if it is so, that a fleet is too large for its radio, and what would help.
func adviceFor(pace link.Pace, radio link.Radio, timers link.Timers) string {
	if pace.Rovers == 0 || pace.Counting || pace.Status <= max(usefulPeriod, timers.Status) {
		return ""
	}
	fleet := fmt.Sprintf("%d rovers are", pace.Rovers)
	if pace.Hops > 1 {
		fleet = fmt.Sprintf("%d rovers over %d hops are", pace.Rovers, pace.Hops)
	}
	cures := []string{"a faster radio"}
	if fit := int(time.Duration(pace.Rovers) * usefulPeriod / pace.Status); fit > 0 {
		cures = append(cures, fmt.Sprintf("at most %d rovers on this channel", fit))
	}
	if pace.Hops > 1 {
		cures = append(cures, "a higher antenna that saves hops")
	}
	if radio.DutyCycle > 0 {
		cures = append(cures, "a band with a higher duty cycle")
	}
	if pace.Rovers == 1 {
		fleet = "even one rover is"
	}
	return fmt.Sprintf("%s too many for this radio: each reports only every %.0f minutes. What would help: %s",
		fleet, pace.Status.Minutes(), strings.Join(cures, ", or "))
}
