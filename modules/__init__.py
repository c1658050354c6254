"""The sensor-network model: the parts of a node, the channel, the monitor and the coverage protocols."""

from .conformance import check_protocol
from .energy.battery import Battery, EnergyStore, Term
from .energy.power import PowerManager, Status
from .failures import Failures
from .mcu import Mcu
from .monitor import CoverageMonitor
from .network import SensorNetwork
from .node import SensorNode
from .place import Place
from .protocols.base import CoverageProtocol, Info
from .protocols.desk import DESK
from .protocols.dilco import DiLCO
from .protocols.gaf import GAF
from .protocols.horizon.planner import HorizonPlanner
from .protocols.horizon.protocol import Horizon
from .protocols.leader import LeaderProtocol, Subregion
from .protocols.peco import PeCO
from .protocols.seam.protocol import Seam
from .radio.channel import Channel, RadioChannel
from .radio.frames import Frame, Send
from .radio.transceiver import Radio, Transceiver
from .routing.groups import FewestHops, Flooding, Routing
from .sensing.unit import SensingUnit
from .station import BaseStation, Controller, StationProtocol

__all__ = [
    "DESK",
    "GAF",
    "BaseStation",
    "Battery",
    "Channel",
    "Controller",
    "CoverageMonitor",
    "CoverageProtocol",
    "DiLCO",
    "EnergyStore",
    "Failures",
    "FewestHops",
    "Flooding",
    "Frame",
    "Horizon",
    "HorizonPlanner",
    "Info",
    "LeaderProtocol",
    "Mcu",
    "PeCO",
    "Place",
    "PowerManager",
    "Radio",
    "RadioChannel",
    "Routing",
    "Seam",
    "Send",
    "SensingUnit",
    "SensorNetwork",
    "SensorNode",
    "StationProtocol",
    "Status",
    "Subregion",
    "Term",
    "Transceiver",
    "check_protocol",
]
