package station

// remembered stores what the operator needs after a restart: the rovers, the alarms and the Messages.
type remembered struct{}

func (*remembered) part(*Engine) part { return part{} }
