package cli

// folderFlags say where a station's files are. Every subcommand takes them.
type folderFlags struct {
	Data    string `placeholder:"DIR" env:"ROVERDECK_DATA" help:"Data folder (default: the user's)."`
	KeyFile string `placeholder:"FILE" help:"The fleet's key, in hex (default: key in the data folder)."`
	Config  string `placeholder:"FILE" help:"Settings (default: config.yaml in the data folder)."`
}
