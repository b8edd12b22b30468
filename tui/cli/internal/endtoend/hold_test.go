//go:build unix

package endtoend

import (
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSendAllHoldIsAStandingOrder(t *testing.T) {
	s := newHarness(t)
	link := "tcp://" + freeAddress(t)
	station := s.startStation(link)
	_, stderr, status := s.try("send", "ALL", "hold")
	assert.Equal(t, 1, status)
	assert.Contains(t, stderr, "the order stands")

	fleet, _ := s.serveFleet(link)
	station.await("command", "acknowledged", 2) // both were first heard after the order
	assert.Equal(t, 2, strings.Count(s.run("send", "all", "hold"), "acknowledged"))
	assert.Equal(t, 2, strings.Count(s.run("send", "all", "resume"), "acknowledged"))

	fleet.stop(syscall.SIGKILL)
	assert.Equal(t, "rover 1: retired\n", s.run("fleet", "retire", "R1"))
	stdout, stderr, status := s.try("send", "all", "hold", "--expire", "200ms")
	assert.Equal(t, 1, status)
	assert.Empty(t, stdout)
	assert.Contains(t, stderr, "0 of 1 rovers are held, and these are not known to be:\nrover 2: hold: unconfirmed")
	assert.Len(t, s.list("fleet"), 1)
}
