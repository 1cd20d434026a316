"""η and log σ, as functions of the effects b."""
