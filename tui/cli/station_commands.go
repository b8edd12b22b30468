package cli

type stationCommands struct {
	Demo    demoCmd    `cmd:"" default:"withargs" group:"Run" help:"The console on the built-in simulator. This is what the bare roverdeck runs."`
	Console consoleCmd `cmd:"" group:"Run" help:"The console on a radio."`
	Station stationCmd `cmd:"" group:"Run" help:"The same station with no screen. Events go to standard output."`
	Rover   roverCmd   `cmd:"" group:"Run" help:"A rover's side of the link, on its own computer: with a driver, an autopilot or a GPS."`
	Sim     simCmd     `cmd:"" group:"Run" help:"A station and a simulated fleet in virtual time, or with --serve the fleet alone."`

	Send    sendCmd       `cmd:"" group:"Work a running station" help:"Send one command, and wait for its outcome."`
	Message messageCmd    `cmd:"" group:"Work a running station" help:"Send a Message to a rover."`
	Fleet   fleetCommands `cmd:"" group:"Work a running station" help:"List the rovers, or retire one."`
	Alarms  alarmsCmd     `cmd:"" group:"Work a running station" help:"List, acknowledge and shelve the alarms."`

	Version    versionCmd    `cmd:"" group:"Set up" help:"Print the version and commit."`
	Completion completionCmd `cmd:"" group:"Set up" help:"Print the completion script for a shell."`
}
