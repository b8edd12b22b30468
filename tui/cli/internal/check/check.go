// Package check takes the station's place on a link, and puts one rover through the protocol, a rule at a time.
//
// It speaks in frames and not through a link.Node, because it must also send what no station would.
package check

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/config"
	"github.com/roverdeck/roverdeck/link"
	"github.com/roverdeck/roverdeck/link/capture"
)

// Line is the link to the rover, and the clock.
type Line interface {
	Now() time.Time
	// Send transmits KISS bytes.
	Send(kiss []byte)
	// Receive waits for bytes. It returns nil if none have come by the deadline.
	Receive(deadline time.Time) []byte
}

// Options say what to check, and how.
type Options struct {
	Line  Line
	Rover codec.Name
	Key   []byte
	Radio link.Radio
	// Config gives the Status period, the body, and the fence that the rover is left with.
	Config config.Config
	Rand   *rand.Rand

	// Drive allows the rules that move the rover or take a reading.
	Drive bool
	// AskPowerCut, unless it is nil, asks the user to cut and restore the rover's power.
	// It must not wait. The channel is closed when the user says that it is done.
	AskPowerCut func() <-chan struct{}

	// Record is given every frame, and OnResult each rule's result as soon as it is known.
	Record   func(capture.Record)
	OnResult func(Result)
}

// Outcome is how a rule went.
type Outcome string

// The outcomes. Only Failed counts against the rover.
const (
	Passed      Outcome = "pass"
	Failed      Outcome = "fail"
	Unsupported Outcome = "unsupported" // the rover says that it does not do this
	Skipped     Outcome = "skipped"     // it could not be tried
)

// Result is the outcome of one rule.
type Result struct {
	Rule    string  `json:"rule"`
	Step    int     `json:"step"` // of the firmware guide
	Outcome Outcome `json:"outcome"`
	// Text is the rule in words, and Docs where it is written down.
	Text string `json:"text"`
	Docs string `json:"docs"`
	// Reason explains Unsupported and Skipped.
	Reason string `json:"reason,omitempty"`
	// Sent, Got and Want explain Failed.
	Sent string `json:"sent,omitempty"`
	Got  string `json:"got,omitempty"`
	Want string `json:"want,omitempty"`
}

// Summary is how the whole check went.
type Summary struct {
	// Step is the last step of the firmware guide that the rover has built without a fault, or 0.
	Step        int `json:"step_reached"`
	Passed      int `json:"passed"`
	Failed      int `json:"failed"`
	Unsupported int `json:"unsupported"`
	Skipped     int `json:"skipped"`
	// Remarks say how the rover was left, and what Messages it sent. They may hold the rover's own text.
	Remarks []string `json:"remarks"`
}

// A verdict is the error by which a rule gives any outcome but Passed.
type verdict struct{ Result }

func (v *verdict) Error() string { return string(v.Outcome) }

func unsupported(reason string) error { return &verdict{Result{Outcome: Unsupported, Reason: reason}} }
func skipped(reason string) error     { return &verdict{Result{Outcome: Skipped, Reason: reason}} }

// Run tries every rule, and then leaves the rover as a station can use it. It does that also if ctx ends first.
func Run(ctx context.Context, o Options) (Summary, error) {
	s, err := newSession(ctx, o)
	if err != nil {
		return Summary{}, err
	}
	var summary Summary
	counts := map[Outcome]*int{Passed: &summary.Passed, Failed: &summary.Failed, Unsupported: &summary.Unsupported, Skipped: &summary.Skipped}
	for _, r := range rules {
		result := s.try(r)
		if ctx.Err() != nil {
			break
		}
		s.outcomes[r.name] = result.Outcome
		*counts[result.Outcome]++
		o.OnResult(result)
	}
	s.ctx = context.WithoutCancel(ctx)
	s.leave()
	summary.Step, summary.Remarks = s.stepReached(), append([]string{}, s.remarks...)
	return summary, ctx.Err()
}

// try runs a rule, if those that it builds on have passed.
func (s *session) try(r rule) Result {
	err := s.checkNeeds(r)
	if err == nil {
		s.lastSent = "nothing"
		err = r.run(s)
	}
	result := Result{Outcome: Passed}
	if v := new(verdict); errors.As(err, &v) {
		result = v.Result
	}
	result.Rule, result.Step, result.Text, result.Docs = r.name, r.step, r.text, r.docs
	return result
}

func (s *session) checkNeeds(r rule) error {
	for _, name := range r.needs {
		switch s.outcomes[name] {
		case Passed:
		case Unsupported:
			return unsupported("it needs " + name)
		default:
			return skipped(fmt.Sprintf("it needs %s to pass", name))
		}
	}
	// A fifth of the allowance is kept for leaving the rover in order.
	if allowed := s.Radio.DutyCycle * time.Hour.Seconds() * float64(s.Radio.ByteRate); allowed > 0 && float64(s.bytesSent) > 0.8*allowed {
		return skipped("this hour's duty cycle is spent")
	}
	return nil
}

func (s *session) stepReached() (step int) {
	for _, gate := range stepGates {
		failed := slices.ContainsFunc(rules, func(r rule) bool { return r.step == step+1 && s.outcomes[r.name] == Failed })
		if failed || s.outcomes[gate] != Passed {
			break
		}
		step++
	}
	return step
}

// leave stops the rover, takes back the check's fence and mission, and lifts the check's hold if that cannot set it moving.
func (s *session) leave() {
	if s.commanded {
		_ = s.command(holdCommand()) // if it is out of reach, the steps below say so
	}
	if s.restoreFence() != nil {
		s.remark("The rover may still hold the check's fence. A station replaces it with its own.")
	}
	if s.assigned && s.cancelAssignment() != nil {
		s.remark("The rover may still hold the check's mission, so it is left held.")
		return
	}
	if !s.commanded {
		return
	}
	release := fmt.Sprintf(" To release it: roverdeck send %d resume", s.Rover)
	if why := s.whyStayHeld(); why != "" {
		s.remark("The rover is left held, because " + why + "." + release)
	} else if s.command(resumeCommand()) != nil {
		s.remark("The rover may still be held." + release)
	}
}
