package check

import (
	"fmt"
	"time"

	"github.com/roverdeck/roverdeck/codec"
)

// On the default radio, a rover repeats a broadcast within repeatTime, and answers Discover within hereTime.
const repeatTime, hereTime = 1500 * time.Millisecond, 8 * time.Second

var errLeaf = unsupported("its Status says that it does not relay")

// phantomRover returns the number of a rover that is not on the air, for the check to play.
func (s *session) phantomRover() (codec.Name, error) {
	for name := codec.MaxRover; s.phantom == 0 && name.IsRover(); name-- {
		if name != s.Rover && !s.others.Has(name) {
			s.phantom = name
		}
	}
	if s.phantom == 0 {
		return 0, skipped("every rover's number is in use")
	}
	return s.phantom, nil
}

func checkRoutes(s *session) error {
	routes := codec.Routes{Round: codec.Round(s.seconds() - 1), Table: []codec.Route{{Destination: codec.Station, NextHop: codec.Station}}}
	return s.wantAck(s.ask(codec.TypeRoutes, routes.Append(nil)))
}

// discover starts a round, and returns the rover's Here or nil.
func (s *session) discover() *codec.Frame {
	round := codec.Round(s.seconds())
	return s.await(s.send(s.broadcast(codec.TypeDiscover, round.Append(nil))), s.scaled(hereTime)+s.timeout(0), func(f *codec.Frame) bool {
		return f.Type == codec.TypeHere && f.Path.Author() == s.Rover && f.Round() == round
	})
}

func checkDiscover(s *session) error {
	for range 3 {
		if s.discover() != nil {
			return nil
		}
	}
	return s.fail("no Here in 3 rounds", "a Here with the round's number")
}

// wantPassedOn wants the rover to have repeated a broadcast of this type. In case that was lost, again sends another.
func (s *session) wantPassedOn(t codec.Type, again func()) error {
	if s.latest.Leaf {
		return errLeaf
	}
	isRepeat := func(f *codec.Frame) bool {
		return f.Type == t && f.NextHop == codec.Everyone && f.Path == codec.NewPath(codec.Station, s.Rover)
	}
	for try := 0; s.await(0, s.scaled(repeatTime), isRepeat) == nil; try++ {
		if try == 2 {
			return s.fail("no copy of it", fmt.Sprintf("the same packet, broadcast with the path [0 %d]", s.Rover))
		}
		again()
	}
	return nil
}

func checkDiscoverRelay(s *session) error {
	return s.wantPassedOn(codec.TypeDiscover, func() { s.discover() })
}

// hopAckOf matches the Hop ack of a frame that the phantom transmitted.
func hopAckOf(sent codec.Frame) func(*codec.Frame) bool {
	return func(f *codec.Frame) bool {
		return f.Type == codec.TypeHopAck && f.Destination == sent.Path.Transmitter() &&
			f.HopAck() == codec.HopAck{Author: sent.Path.Author(), Nonce: sent.Nonce}
	}
}

// sendHop sends a frame, and repeats it with the same nonce until its Hop ack comes. It returns a mark from before the first try.
func (s *session) sendHop(f codec.Frame) (mark int, err error) {
	mark = len(s.heard)
	for range tries {
		if s.await(s.send(f), s.timeout(0), hopAckOf(f)) != nil {
			return mark, nil
		}
	}
	return mark, s.fail(fmt.Sprintf("no Hop ack in %d tries", tries), fmt.Sprintf("a Hop ack for %d, with the packet's author and nonce", f.Path.Transmitter()))
}

// hopWait is long enough for a rover's three tries of one hop.
func (s *session) hopWait() time.Duration { return 6 * s.timeout(0) }

func checkBehindRelay(s *session) error {
	if s.outcomes["routes"] == Unsupported && !s.latest.Leaf {
		return unsupported("it needs routes")
	}
	relay, err := s.phantomRover()
	if err != nil {
		return err
	}
	// A direct call afterwards shows the rover that the station is next to it after all.
	defer s.ask(codec.TypeWhosHere, nil)
	call := s.frame(codec.TypeWhosHere, nil)
	call.Path = codec.NewPath(codec.Station, relay)
	mark, err := s.sendHop(call)
	if err != nil {
		return err
	}
	if reply := s.await(mark, s.hopWait(), answers(call)); !isType(reply, codec.TypeAck) || reply.NextHop != relay {
		return s.fail(describeReply(reply), fmt.Sprintf("an Ack for 0, with next hop %d", relay))
	}
	return nil
}

// fromPhantom makes a frame that the rover should pass on to the station. Nothing would answer it, were it overheard.
func (s *session) fromPhantom(phantom codec.Name) codec.Frame {
	f := s.frame(codec.TypeAck, codec.Nonce(s.Rand.Uint32()).Append(nil))
	f.Destination, f.Path = codec.Station, codec.NewPath(phantom)
	return f
}

func copyOf(sent codec.Frame) func(*codec.Frame) bool {
	return func(f *codec.Frame) bool { return f.Path.Author() == sent.Path.Author() && f.Nonce == sent.Nonce }
}

func checkRelay(s *session) error {
	if s.latest.Leaf {
		return errLeaf
	}
	phantom, err := s.phantomRover()
	if err != nil {
		return err
	}
	s.relayed = s.fromPhantom(phantom)
	mark, err := s.sendHop(s.relayed)
	if err != nil {
		return err
	}
	want := fmt.Sprintf("the same packet, with path [%d %d] and next hop 0", phantom, s.Rover)
	if onward := s.await(mark, s.hopWait(), copyOf(s.relayed)); onward == nil {
		return s.fail("a Hop ack, but no copy of the packet", want)
	} else if onward.NextHop != codec.Station || onward.Path != codec.NewPath(phantom, s.Rover) {
		return s.fail(describe(*onward), want)
	}
	return nil
}

// checkRelayRepeat tries more than once, because a copy may also be the rover's own retry after a lost Hop ack.
func checkRelayRepeat(s *session) error {
	for range 3 {
		mark, err := s.sendHop(s.relayed)
		if err != nil || s.await(mark, s.timeout(0), copyOf(s.relayed)) == nil {
			return err
		}
	}
	s.lastSent += ", which it had passed on before"
	return s.fail("another copy of the packet", "only a Hop ack")
}

func checkRelaySignature(s *session) error {
	f := s.fromPhantom(s.phantom)
	s.lastSent = describe(f) + ", signed with another key"
	// A copy would fail its signature here too, and so could not be told from another fleet's frame. Its Hop ack can.
	s.transmit(seal(s.forger, f))
	if s.await(len(s.heard), s.timeout(0), hopAckOf(f)) != nil {
		return s.fail("a Hop ack", "nothing")
	}
	return nil
}
