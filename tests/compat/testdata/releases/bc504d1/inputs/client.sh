# The command of a "greenpack run", which gives it a broker. It tries what needs a folder or a variable.
url=$GREENPACK_URL
unset GREENPACK_URL
folder=$(mktemp -d) || exit
trap 'rm -r "$folder"' EXIT
cd "$folder" || exit
export GREENPACK_CLIENT_FILE="$folder/own.toml"

echo secret >password
printf 'url = "%s"\nprefix = "greenpack"\nusername = "me"\npassword_file = "password"\n' "$url" >own.toml
greenpack renew "$GREENPACK_JOB_ID" --agent rack >/dev/null && echo "the client file has url, prefix, username and password_file"

# The certificates are missing, so the command ends before it connects, and names the file.
printf 'url = "mqtts://%s"\nca_file = "no-ca.pem"\n' "${url#*://}" >own.toml
greenpack jobs --agent rack 2>&1 | grep -q no-ca.pem && echo "the client file has ca_file"
printf 'url = "mqtts://%s"\ncert_file = "no-cert.pem"\nkey_file = "no-key.pem"\n' "${url#*://}" >own.toml
greenpack jobs --agent rack 2>&1 | grep -q no-cert.pem && echo "the client file has cert_file and key_file"

: >own.toml
greenpack init --no-input --url "$url" --config greenpack.toml --name made --source mqtt --output pv --other-watts 0 --listen 100ms --unchecked \
  --server "a,b cpus=4 memory=8GiB gpus=1 gpu-watts=100 idle=10 full=50 stays-on=no labels=old wake=00:00:5e:00:53:01,00:00:5e:00:53:02" >&2 &&
  for file in greenpack.toml client.toml; do [ -s $file ] && echo "init writes $file"; done

for shell in bash zsh fish; do greenpack completion $shell >/dev/null && echo "completion knows $shell"; done
for command in help version; do greenpack $command >/dev/null && greenpackd $command >/dev/null && echo "both have $command"; done
