"""The methods, each in a package of its own. `shared` has what several of them use."""
