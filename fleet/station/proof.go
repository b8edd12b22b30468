package station

// proofs asks a rover whose Status is in doubt to show that it is there now.
type proofs struct{}

func (*proofs) part(e *Engine) part { return part{tick: e.checkOtherStation} }
