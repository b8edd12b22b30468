package sim

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
)

// claims is what the station has told its operator.
type claims struct {
	commands    map[commandID]commandClaim
	falseDeaths int
}

// commandID names a command. Two laptops may give one serial to different rovers.
type commandID struct {
	serial uint64
	rover  codec.Name
}

type commandClaim struct {
	state fleet.CommandState
	// issuedAt is zero for a command of the fleet hold, which a rover may take by broadcast before the station knows of it.
	issuedAt time.Duration
}

// observe takes the station's events, under its lock.
func (b *simStation) observe(e fleet.Event) {
	switch {
	case e.Kind == fleet.EventCommand && !e.Command.Order.IsAction():
		id := commandID{e.Command.Serial, e.Command.Rover}
		claim := b.claims.commands[id]
		claim.state = e.Command.State
		if claim.state == fleet.Queued && !e.Command.Expires.IsZero() {
			claim.issuedAt = b.scheduler.sharedNow().Sub(b.scheduler.start)
		}
		b.claims.commands[id] = claim
	case e.Kind == fleet.EventRover && e.State == string(fleet.Dead):
		if v := b.vehicle(int(e.Rover)); v != nil && b.reachable(v) {
			b.claims.falseDeaths++
		}
	}
}

// checkCommands counts the commands by outcome, and checks each outcome against what the rover did.
func (b *simStation) checkCommands(s *Summary) {
	ids := slices.SortedFunc(maps.Keys(b.claims.commands), func(a, b commandID) int {
		return slices.Compare([]uint64{a.serial, uint64(a.rover)}, []uint64{b.serial, uint64(b.rover)})
	})
	for _, id := range ids {
		claim := b.claims.commands[id]
		ranAt, ran := b.ledger.ran[id]
		// A run from before the command was issued was another command's, under the same serial.
		ran = ran && ranAt >= claim.issuedAt
		state := claim.state
		s.Commands.Issued++
		switch {
		case state.Taken():
			s.Commands.Acknowledged++
		case state == fleet.Sending || state == fleet.Unconfirmed:
			s.Commands.Unconfirmed++
			continue
		case state == fleet.Refused:
			s.Commands.Refused++
		default:
			s.Commands.NeverSent++
		}
		if state.Taken() && !ran {
			b.ledger.breach(fmt.Sprintf("command %d is shown as %s, but never ran", id.serial, state))
		} else if ran && !state.Taken() {
			b.ledger.breach(fmt.Sprintf("command %d is shown as %s, but ran", id.serial, state))
		}
	}
}
