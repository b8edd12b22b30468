package cli

type logCommands struct {
	Earth   earthCmd   `cmd:"" group:"Run" help:"The far end of the Earth link."`
	Results resultsCmd `cmd:"" group:"Review" help:"List, save or prune the stored results."`
	Replay  replayCmd  `cmd:"" group:"Review" help:"The console over captures or other logs."`
	Watch   watchCmd   `cmd:"" group:"Review" help:"A read-only console on another machine's station."`
	Export  exportCmd  `cmd:"" group:"Review" help:"Write a table from captures or other logs."`

	backupCommands
}
