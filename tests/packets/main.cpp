// modtap-example-network > examples/simulated-network.pcapng
#include <iostream>

#include "tests/packets/example.h"

int main() { return (std::cout << modtap::packets::example_network()).flush() ? 0 : 1; }
