package cli

import "github.com/roverdeck/roverdeck/fleet/config"

type configCommand struct {
	Defaults bool `help:"Print the built-in settings, and read no file."`
}

func (*configCommand) Help() string {
	return `What it prints is a valid config file, and never holds the key. It exits 2 if the config has a fault, so it also serves to check one. Do not redirect it onto the file that it reads: the shell would empty that first.

Examples:

	roverdeck config
	roverdeck config --defaults > field.yaml
	roverdeck config --config field.yaml`
}

func (c *configCommand) Run(e *env) (err error) {
	settings := config.Default()
	if !c.Defaults {
		if settings, err = e.settings(); err != nil {
			return err
		}
	}
	return settings.Print(e.stdout)
}
