// sdmm-status-probe HOST:PORT asks a coordinator for its status once for each line of input,
// through one client, and prints the number of workers or the error.

#include <iostream>
#include <string>

#include "sdmm/client.h"

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  const auto client = sdmm::Client::Create(argv[1], {.insecure = true});
  if (!client.ok()) return 1;
  for (std::string line; std::getline(std::cin, line);) {
    const auto status = client->GetStatus();
    std::cout << (status.ok() ? std::to_string(status->workers_size()) : status.status().ToString())
              << "\n"
              << std::flush;
  }
  return 0;
}
