#include <fcntl.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>
#include <iostream>
#include <memory>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "client/cli/certificate_authority.h"
#include "client/cli/commands.h"
#include "common/base/files.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/rpc/address.h"

namespace sdmm {
namespace {

struct CertsOptions {
  std::string folder;
  std::vector<std::string> names;
  std::vector<std::string> extra_hosts;
  std::optional<Role> role;
  int days = 825;
  bool renew = false;
};

bool Exists(const std::string& path) { return access(path.c_str(), F_OK) == 0; }

absl::Status MakeFolder(const std::string& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  return error ? InvalidArgument("cannot create ", path, ": ", error.message()) : absl::OkStatus();
}

// The file is whole and has its mode from the moment that it exists.
absl::Status WritePem(const std::string& path, const std::string& contents, mode_t mode,
                      bool replace) {
  const std::string draft = absl::StrCat(path, ".", getpid(), ".tmp");
  const int file = open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
  const bool written =
      file >= 0 && write(file, contents.data(), contents.size()) == std::ssize(contents) &&
      fsync(file) == 0 &&
      (replace ? rename(draft.c_str(), path.c_str()) : link(draft.c_str(), path.c_str())) == 0;
  const int error = errno;
  if (file >= 0) {
    close(file);
    unlink(draft.c_str());
  }
  return written ? absl::OkStatus()
                 : InvalidArgument("cannot write ", path, ": ", std::strerror(error));
}

absl::StatusOr<Issued> LoadOrMakeAuthority(const std::string& folder) {
  const std::string cert_path = folder + "/ca.pem";
  const std::string key_path = folder + "/ca-key.pem";
  if (Exists(cert_path) != Exists(key_path)) {
    return InvalidArgument(
        Exists(cert_path) ? key_path : cert_path,
        " is missing, and a CA is never overwritten. Restore it, or use a new folder.");
  }
  Issued authority;
  if (Exists(cert_path)) {
    SDMM_ASSIGN_OR_RETURN(authority.cert_pem, ReadSmallFile(cert_path));
    SDMM_ASSIGN_OR_RETURN(authority.key_pem, ReadSmallFile(key_path));
    return authority;
  }
  SDMM_RETURN_IF_ERROR(MakeFolder(folder));
  SDMM_ASSIGN_OR_RETURN(authority, MakeAuthority());
  SDMM_RETURN_IF_ERROR(WritePem(key_path, authority.key_pem, 0600, /*replace=*/false));
  SDMM_RETURN_IF_ERROR(WritePem(cert_path, authority.cert_pem, 0644, /*replace=*/false));
  std::cerr << "made a CA in " << EscapeControls(folder)
            << ". Keep ca-key.pem away from every server.\n";
  return authority;
}

absl::Status CheckHostName(const std::string& host) {
  const std::string exact = host.starts_with("*.") ? host.substr(2) : host;
  if (HostPort::Parse(HostPort{exact, 1}.ToString()).ok() && exact[0] != '.')
    return absl::OkStatus();
  return InvalidArgument("\"", host, "\" is not a host name or an address");
}

absl::Status CheckCertsOptions(const CertsOptions& options) {
  for (const std::string& host : options.extra_hosts) {
    SDMM_RETURN_IF_ERROR(CheckHostName(host));
  }
  for (const std::string& name : options.names) {
    SDMM_RETURN_IF_ERROR(CheckHostName(name));
    if (name.size() > 64)
      return InvalidArgument(
          name, " is over 64 characters. Use a short name, and give this one to --san.");
    if (!options.role && !RoleOfName(name))
      return InvalidArgument(
          name, " does not start with worker, coordinator or client. Give its role with --role.");
    // A worker that is valid for the coordinator's name could pass for it.
    if (!options.extra_hosts.empty() && !options.role &&
        RoleOfName(name) != RoleOfName(options.names.front())) {
      return InvalidArgument("--san would give ", options.names.front(), " and ", name,
                             " the same host names. Make each role in a command of its own.");
    }
  }
  return absl::OkStatus();
}

absl::Status RunCerts(const CertsOptions& options) {
  SDMM_RETURN_IF_ERROR(CheckCertsOptions(options));
  SDMM_ASSIGN_OR_RETURN(const Issued authority, LoadOrMakeAuthority(options.folder));
  for (const std::string& name : options.names) {
    const std::string folder = absl::StrCat(options.folder, "/", name);
    const std::string old = ReadSmallFile(folder + "/cert.pem").value_or("");
    // While the CA is being changed, a folder trusts the old one too.
    const bool trusts_authority = absl::StrContains(ReadSmallFile(folder + "/ca.pem").value_or(""),
                                                    absl::StripAsciiWhitespace(authority.cert_pem));
    if (!options.renew && Exists(folder + "/cert.pem")) {
      if (!trusts_authority) {
        return InvalidArgument(folder,
                               " holds a certificate from another CA. Replace it with --renew.");
      }
      for (const std::string& host : options.extra_hosts) {
        if (!IsValidFor(old, host))
          return InvalidArgument(folder, " is not valid for ", host, ". Replace it with --renew.");
      }
      std::cerr << "kept " << EscapeControls(folder) << " (--renew replaces it)\n";
      continue;
    }
    const Role role = options.role.value_or(RoleOfName(name).value_or(Role::kWorker));
    std::vector<std::string> hosts = {name, "localhost", "127.0.0.1", "::1"};
    for (const std::string& host :
         options.extra_hosts.empty() ? HostsOf(old) : options.extra_hosts) {
      SDMM_RETURN_IF_ERROR(CheckHostName(host));
      hosts.push_back(host);
    }
    SDMM_ASSIGN_OR_RETURN(const Issued issued,
                          IssueCertificate(authority, name, role, hosts, options.days));
    SDMM_RETURN_IF_ERROR(MakeFolder(folder));
    SDMM_RETURN_IF_ERROR(WritePem(folder + "/key.pem", issued.key_pem, 0600, /*replace=*/true));
    if (!trusts_authority) {
      SDMM_RETURN_IF_ERROR(
          WritePem(folder + "/ca.pem", authority.cert_pem, 0644, /*replace=*/true));
    }
    SDMM_RETURN_IF_ERROR(WritePem(folder + "/cert.pem", issued.cert_pem, 0644, /*replace=*/true));
    std::cerr << "made " << EscapeControls(folder) << " with the " << RoleName(role) << " role\n";
  }
  return absl::OkStatus();
}

}  // namespace

Action DefineCerts(Flags& flags) {
  auto options = std::make_shared<CertsOptions>();
  flags.Text("DIR", "", "Holds the CA, which is made once, and a folder for each name",
             options->folder);
  flags.List("NAME", "", "Each starts with its role: worker, coordinator or client",
             options->names);
  flags.Custom(
      "--role", "ROLE", "Give all the names this role", [options](const std::string& value) {
        options->role = RoleOfName(value);
        if (options->role && value == RoleName(*options->role)) return absl::OkStatus();
        return InvalidArgument("expected worker, coordinator or client, not \"", value, "\"");
      });
  flags.List("--san", "HOST,...",
             "More host names or addresses that the certificates are valid for",
             options->extra_hosts);
  flags.Integer("--days", "How long they last (default 825)", 1, 3650, options->days);
  flags.Switch("--renew", "Replace certificates that exist, though never the CA", options->renew);
  return [options] { return RunCerts(*options); };
}

}  // namespace sdmm
