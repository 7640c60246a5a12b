//go:build !linux

package graph

func preferHugePages[T any]([]T) {}
