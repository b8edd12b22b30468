package cli

type stationCommands struct{}
