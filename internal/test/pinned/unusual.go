//go:build !amd64 || amd64.v3 || purego

package pinned

const usualBuild = false
