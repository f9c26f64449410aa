//go:build amd64 && !amd64.v3 && !purego

package pinned

// usualBuild has the assembly kernels, and a compiler that fuses no multiplication with an addition.
const usualBuild = true
