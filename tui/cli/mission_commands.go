package cli

type missionCommands struct{}
