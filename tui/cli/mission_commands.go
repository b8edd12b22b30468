package cli

type missionCommands struct {
	Mission  missionCommand `cmd:"" group:"Work a running station" help:"Plan, check, submit, list and change missions, with or without a running station."`
	Settings configCommand  `cmd:"" name:"config" group:"Set up" help:"Print the settings in force, as a commented file."`
	Keygen   keygenCommand  `cmd:"" group:"Set up" help:"Make a key for the fleet."`
}

type missionCommand struct {
	Check   missionCheckCommand   `cmd:"" help:"Show a mission file as it is understood."`
	Submit  missionSubmitCommand  `cmd:"" help:"Queue the missions in a file."`
	List    missionListCommand    `cmd:"" help:"List the missions."`
	Show    missionShowCommand    `cmd:"" help:"Print a stored mission's plan, as a file."`
	Survey  missionSurveyCommand  `cmd:"" help:"Plan missions that cover an area."`
	Orders  missionOrdersCommand  `cmd:"" help:"List Earth's orders to the station, and what became of each."`
	Amend   missionAmendCommand   `cmd:"" help:"Give a mission a new plan."`
	Cancel  missionCancelCommand  `cmd:"" help:"Cancel a mission, and recall its rovers."`
	Requeue missionRequeueCommand `cmd:"" help:"Queue a mission's unfinished or doubtful tasks again."`
}

func (*missionCommand) Help() string {
	return `A mission file is YAML:

	name: delta front
	tasks:
	  - {lat: 18.45, lon: 77.40, experiment: thermometer}
	  - {lat: 18.47, lon: 77.38, experiment: photo, params: wide}

Sites may also come from CSV, xlsx, GeoJSON, KML, KMZ, GPX, QGroundControl or Mission Planner. A site with no experiment is a waypoint.

Examples:

	roverdeck mission check delta.yaml
	roverdeck mission submit delta.yaml
	roverdeck mission submit sites.gpx --experiment photo
	roverdeck mission list`
}
