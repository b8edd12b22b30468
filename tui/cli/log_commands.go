package cli

type logCommands struct{}
