package store

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/fleet"
)

func TestRecentCommandsGoByWhenTheyWereFirstStored(t *testing.T) {
	s := inMemory(t)
	commands := []fleet.Command{{Serial: 1 << 62, Rover: 3}, {Serial: 900, Rover: 7}, {Serial: 5, Rover: 7}, {Serial: 5, Rover: 8}}
	for _, c := range commands {
		require.NoError(t, s.SaveCommand(c))
	}
	commands[1].State = fleet.Acknowledged
	require.NoError(t, s.SaveCommand(commands[1]))
	recent, err := s.RecentCommands(3)
	require.NoError(t, err)
	assert.Equal(t, commands[1:], recent)
	serial, err := s.LastSerial()
	require.NoError(t, err)
	assert.EqualValues(t, 900, serial, "a serial that no clock can give does not count")
}
