//go:build !amd64 || purego

package fleet

func vectorForms() []form { return nil }
