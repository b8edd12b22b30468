package cli

type wireCommands struct{}
