module github.com/multishot-net/multishot/bench

go 1.26.0

require (
	github.com/klauspost/cpuid/v2 v2.3.0
	github.com/klauspost/reedsolomon v1.14.2
	github.com/multishot-net/multishot v0.0.0
	github.com/stretchr/testify v1.12.1
	golang.org/x/sys v0.51.0
)

require go.yaml.in/yaml/v3 v3.0.5 // indirect

replace github.com/multishot-net/multishot => ../
