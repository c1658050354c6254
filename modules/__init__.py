"""The sensor-network model: the parts of a node, the channel, the monitor and the coverage protocols."""

from .battery import Battery, EnergyStore, Term
from .channel import Channel, RadioChannel
from .conformance import check_protocol
from .failures import Failures
from .frames import Frame, Send
from .mcu import Mcu
from .monitor import CoverageMonitor
from .network import SensorNetwork
from .node import SensorNode
from .place import Place
from .power import PowerManager, Status
from .protocols.base import CoverageProtocol, Info
from .protocols.desk import DESK
from .protocols.dilco import DiLCO
from .protocols.gaf import GAF
from .protocols.horizon import Horizon
from .protocols.horizon_station import HorizonPlanner
from .protocols.leader import LeaderProtocol, Subregion
from .protocols.peco import PeCO
from .protocols.seam import Seam
from .radio import Radio, Transceiver
from .routing import FewestHops, Flooding, Routing
from .sensor import SensingUnit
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
