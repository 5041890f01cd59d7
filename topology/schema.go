package topology

import _ "embed" // for the schema

//go:embed schema.json
var schema string

// Schema returns a JSON Schema for topology files, for editors. It describes
// their usual spelling: the parser also takes other letter cases and units.
func Schema() string { return schema }
