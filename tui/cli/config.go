package cli

import "github.com/roverdeck/roverdeck/fleet/config"

type configCommand struct {
	Defaults bool `help:"Print the built-in settings, and read no file."`
}

func (*configCommand) Help() string {
	return `It prints the settings in the file, with the defaults for the rest and the layout of each of your own packets and actions. That is a valid config file, and never holds the key. It exits 2 if the config has a fault, so it also serves to check one. Do not redirect it onto the file that it reads: the shell would empty that first.

Examples:

	roverdeck config
	roverdeck config --defaults > field.yaml
	roverdeck config --config field.yaml`
}

func (c *configCommand) Run(e *env) (err error) {
	settings := config.Default()
	if c.Defaults {
		return settings.Print(e.stdout)
	}
	if settings, err = e.settings(); err != nil {
		return err
	}
	if err := settings.Print(e.stdout); err != nil {
		return err
	}
	e.remarkNotInForce(settings)
	return nil
}
