# Prints each type that the given C++ files define twice in one named namespace, and fails if there
# is one. GCC compares only layouts, so it misses two types that differ in their initialisers or
# methods alone. This relies on clang-format, which starts all at namespace scope in column one.

FNR == 1 { scope = ""; opened = -1 }
/^namespace .*\{$/ { scope = scope "/" ($2 == "{" ? "(" FILENAME ")" : $2); opened = FNR }
# A namespace of one line is closed without a comment.
/^\}  \/\/ namespace/ || ($0 == "}" && FNR == opened + 2) { sub(/\/[^\/()]*$|\/\([^)]*\)$/, "", scope) }

# A file that opens no namespace is meant to be included within several.
scope != "" && match($0, /^(struct|class|union|enum|enum class) [A-Za-z0-9_]+( final)? [:{]/) {
  name = substr($0, 1, RLENGTH - 2)
  sub(/ final$/, "", name)
  sub(/.* /, "", name)
  place = FILENAME ":" FNR
  if ((scope, name) in first) {
    print place ": error: " name " is also defined at " first[scope, name]
    failed = 1
  }
  first[scope, name] = place
}

END { exit failed }
