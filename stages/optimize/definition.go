package optimize

import "gtsne/stages"

// Definition describes the stage.
func Definition() stages.Definition {
	return stages.Definition{Name: "optimize"}
}
