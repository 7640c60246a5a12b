//go:build ignore

// Freeports prints three distinct loopback ports that are free now.
package main

import (
	"fmt"
	"log"
	"net"
)

func main() {
	var ports []any
	for range 3 {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			log.Fatal(err)
		}
		defer listener.Close()
		ports = append(ports, listener.Addr().(*net.TCPAddr).Port)
	}
	fmt.Println(ports...)
}
