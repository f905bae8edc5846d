#!/usr/bin/env bash
# Builds xgboost's R package from Debian's source packages into the R library $1.
# apt works in a scratch folder, so the system's own sources stay as they are.
set -euo pipefail
library=$1
"$(dirname "$0")/apt.sh" dpkg-dev

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
chmod 755 "$scratch"
cd "$scratch"
mkdir -p lists/partial no-parts

codename=$(. /etc/os-release && echo "$VERSION_CODENAME")
# shellcheck disable=SC2016 # apt expands the field.
mirror=$(apt-get indextargets --format '$(REPO_URI)' "Label: Debian" "Codename: $codename" | sed -n 1p)
echo "deb-src [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $codename main" >sources.list
apt=(apt-get -qq -o "Dir::Etc::SourceList=$scratch/sources.list" -o "Dir::Etc::SourceParts=$scratch/no-parts"
  -o "Dir::State::Lists=$scratch/lists" -o "Dir::Cache=$scratch" -o "APT::Sandbox::User=$(id -un)")
"${apt[@]}" update
"${apt[@]}" source xgboost dmlc-core >/dev/null

source_folder=$(echo xgboost-*/)
mkdir -p "$source_folder/dmlc-core"
cp -r dmlc-core-*/. "$source_folder/dmlc-core"
R CMD INSTALL --library="$library" "$source_folder/R-package" >build.log 2>&1 || {
  tail -n 40 build.log
  exit 1
}
