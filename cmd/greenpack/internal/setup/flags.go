package setup

import (
	"time"

	"greenpack/internal/cli"
)

// Flags are the answers that are known before anything is asked. Numbers are text, since a flag and a
// typed answer pass the same check.
type Flags struct {
	Source       string        `group:"Site" placeholder:"i2c|evcc|victron|opendtu|home-assistant|sunspec|mqtt|none" help:"What measures the site; none for a site without panels. A script may leave it out if the broker shows just one."`
	Address      string        `group:"Site" placeholder:"ADDRESS" help:"Home Assistant's URL, or the SunSpec device's HOST[:PORT]. Among several I2C chips, one like 0x41 or 1:0x41. Among several products on a broker, the first levels of the topics, such as N/c0619ab0000."`
	Shunt        string        `group:"Site" placeholder:"SHUNT" help:"The I2C chip's shunt, as it is marked or in ohms: 75mV/100A, R100, 2mOhm or 0.002."`
	Channel      string        `group:"Site" placeholder:"N" help:"The INA3221's channel, from 1 to 3."`
	TokenFile    string        `group:"Site" placeholder:"FILE" help:"A file with a long-lived token for Home Assistant."`
	Unit         uint8         `group:"Site" placeholder:"N" help:"The SunSpec device's Modbus unit, if it is not 1 or 126."`
	Output       string        `group:"Site" placeholder:"SENSOR" help:"The panels' power. A SENSOR is an entity of Home Assistant, a topic, TOPIC#FIELD for JSON, or none."`
	Grid         string        `group:"Site" placeholder:"SENSOR" help:"The power at the grid meter."`
	Charge       string        `group:"Site" placeholder:"SENSOR" help:"The battery's charge, in percent."`
	BatteryPower string        `group:"Site" placeholder:"SENSOR" help:"The battery's power."`
	OutputScale  float64       `group:"Site" placeholder:"X" help:"Multiply the output's reading: 1000 for kW, -1 for the other sign."`
	GridScale    float64       `group:"Site" placeholder:"X" help:"The same for the meter. Import has to be positive."`
	ChargeScale  float64       `group:"Site" placeholder:"X" help:"The same for the charge: 100 if it runs from 0 to 1."`
	BatteryScale float64       `group:"Site" name:"battery-power-scale" placeholder:"X" help:"The same for the battery's power. Discharge has to be positive."`
	BatteryWh    string        `group:"Site" placeholder:"WH" help:"The battery's capacity."`
	BatteryFull  string        `group:"Site" placeholder:"X" help:"The charge at which the battery stops charging, such as 80%, if not 100%."`
	OtherWatts   string        `group:"Site" placeholder:"W" help:"What other loads take first, where nothing measures them."`
	Price        string        `group:"Site" placeholder:"X" help:"What a kWh from the grid costs: a number, or a topic or URL, with #FIELD for a list in JSON. Without it, evcc's tariff is taken if there is one."`
	Carbon       string        `group:"Site" placeholder:"X" help:"The grams of CO2 in a kWh from the grid, as for --price; or gb for the British Carbon Intensity API."`
	CanExport    *bool         `group:"Site" negatable:"" help:"Whether the site may feed the grid, as it may unless you say otherwise."`
	ExportPrice  string        `group:"Site" placeholder:"X" help:"What an exported kWh earns."`
	Currency     string        `group:"Site" placeholder:"NAME" help:"Such as EUR. It is only shown."`
	Listen       time.Duration `group:"Site" default:"6s" help:"How long to wait for topics and for readings."`
	Unchecked    bool          `group:"Site" help:"Go on although a reading fails or looks wrong, as with an inverter at night."`

	Server    []string `group:"Servers and limits" sep:"none" placeholder:"KIND" help:"Alike servers, such as \"node[01-08],big cpus=32 memory=128GiB idle=90 full=400 stays-on=no\". Further keys are gpus, gpu-watts, labels, wake=MAC and sleep=ssh. Repeat it for each kind."`
	AddServer bool     `group:"Servers and limits" help:"Only add servers to the configuration that is there."`
	Feed      string   `group:"Servers and limits" placeholder:"NAME" help:"With --add-server: the feed that supplies them, if there are several."`
	SSH       *bool    `group:"Servers and limits" name:"ssh" negatable:"" help:"Read the CPUs, memory and GPUs of the first server of each kind by ssh."`

	Sharing string `group:"Servers and limits" enum:",pooled,equal" default:"" placeholder:"pooled|equal" help:"pooled (default) if the servers share one supply, or equal if each has its own equal part of the output."`

	OffGrid      *bool  `group:"Servers and limits" negatable:"" help:"The site has no grid."`
	MaxDraw      string `group:"Servers and limits" placeholder:"W" help:"The most that the servers may draw together."`
	MaxImport    string `group:"Servers and limits" placeholder:"W" help:"The most that the site may import."`
	SiteWatts    string `group:"Servers and limits" placeholder:"W" help:"The most that the servers and the building may draw together, such as an inverter's rating."`
	BatteryFloor string `group:"Servers and limits" placeholder:"X" help:"Start no job that would take the charge below this, such as 0.3 or 30%."`

	Broker        cli.BrokerFlags `embed:""`
	Logins        *bool           `group:"Broker" negatable:"" help:"Add logins for the agent and for your commands to this machine's Mosquitto."`
	MosquittoConf string          `group:"Broker" default:"/etc/mosquitto/mosquitto.conf" help:"Its configuration. New files go beside it."`
	Reload        string          `group:"Broker" default:"systemctl reload mosquitto" help:"What makes it read its files again. It is split at spaces, with no shell."`

	Config      string `group:"Result" default:"/etc/greenpack/greenpack.toml" help:"The file to write. The secrets and client.toml go beside it."`
	Name        string `group:"Result" placeholder:"NAME" help:"The agent's name. Without it, the one that it has, or this machine's."`
	StateDir    string `group:"Result" placeholder:"DIR" help:"Where the agent keeps its jobs, if not in /var/lib/greenpack."`
	Page        string `group:"Result" default:"127.0.0.1:9464" help:"Where the agent serves its page: :9464 for every interface, or none."`
	Discovery   *bool  `group:"Result" negatable:"" help:"Let the agent appear in Home Assistant, as it does if that is the source."`
	Group       string `group:"Result" placeholder:"GROUP" help:"The group that may read the agent's secrets, if not greenpack."`
	ClientGroup string `group:"Result" placeholder:"GROUP" help:"A group whose members may use the commands' login, besides you."`
	Overwrite   bool   `group:"Result" help:"Replace files that exist. A copy of each is kept."`
	NoInput     bool   `group:"Result" help:"Ask nothing, even in a terminal."`
	Plain       bool   `group:"Result" help:"Ask line by line, for a screen reader or a simple terminal."`
	Example     string `hidden:"" default:"/usr/share/greenpack/shunt.toml" help:"What the package installs as the configuration."`
}
