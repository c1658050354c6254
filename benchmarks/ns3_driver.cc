// The star and the field of test_medium.py in ns-3's lr-wpan, driven at the MAC's service interface.
// Usage: ns3_driver star|field NODES PER_SECOND SECONDS. Prints the frames sent and the packets received.
#include <ns3/core-module.h>
#include <ns3/lr-wpan-module.h>
#include <ns3/mobility-module.h>
#include <ns3/propagation-module.h>
#include <ns3/spectrum-module.h>

#include <iostream>

using namespace ns3;

static long frames = 0, received = 0;
static double seconds;

static void Offer(Ptr<LrWpanMac> mac, Ptr<RandomVariableStream> gap, bool toSink) {
  if (Simulator::Now().GetSeconds() >= seconds) return;
  McpsDataRequestParams request;
  request.m_srcAddrMode = request.m_dstAddrMode = SHORT_ADDR;
  request.m_dstPanId = 0;
  request.m_dstAddr = Mac16Address(toSink ? "00:01" : "ff:ff");
  request.m_txOptions = toSink ? TX_OPTION_ACK : TX_OPTION_NONE;
  mac->McpsDataRequest(request, Create<Packet>(39));
  Simulator::Schedule(Seconds(gap->GetValue()), &Offer, mac, gap, toSink);
}

static void Sent(Ptr<const Packet>) { frames++; }

static void Received(McpsDataIndicationParams, Ptr<Packet>) { received++; }

int main(int, char** argv) {
  bool star = std::string(argv[1]) == "star";
  int nodes = std::stoi(argv[2]);
  double interval = 1 / std::stod(argv[3]);
  seconds = std::stod(argv[4]);

  auto channel = CreateObject<SingleModelSpectrumChannel>();
  channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
  if (star) {
    auto loss = CreateObject<MatrixPropagationLossModel>();
    loss->SetDefaultLoss(60);
    channel->AddPropagationLossModel(loss);
  } else {
    channel->AddPropagationLossModel(CreateObject<LogDistancePropagationLossModel>());
    channel->SetAttribute("MaxLossDb", DoubleValue(120));
  }

  auto uniform = CreateObject<UniformRandomVariable>();
  for (int i = 0; i < nodes + star; i++) {  // the star's sink comes first
    auto device = CreateObject<LrWpanNetDevice>();
    uint8_t bytes[] = {uint8_t((i + 1) >> 8), uint8_t(i + 1)};
    Mac16Address address;
    address.CopyFrom(bytes);
    device->SetAddress(address);
    device->SetChannel(channel);
    CreateObject<Node>()->AddDevice(device);

    auto place = CreateObject<ConstantPositionMobilityModel>();
    double angle = 2 * M_PI * i / nodes, radius = i ? 10 : 0;
    if (star) {
      place->SetPosition(Vector(radius * cos(angle), radius * sin(angle), 0));
    } else {
      double x, y;
      std::cin >> x >> y;  // the same field as pecnet's
      place->SetPosition(Vector(x, y, 0));
    }
    device->GetPhy()->SetMobility(place);
    device->GetPhy()->TraceConnectWithoutContext("PhyTxBegin", MakeCallback(&Sent));
    device->GetMac()->SetMcpsDataIndicationCallback(MakeCallback(&Received));

    if (star && i == 0) continue;
    Ptr<RandomVariableStream> gap;
    if (star) {
      gap = CreateObjectWithAttributes<ExponentialRandomVariable>("Mean", DoubleValue(interval));
    } else {
      gap = CreateObjectWithAttributes<ConstantRandomVariable>("Constant", DoubleValue(interval));
    }
    double first = star ? gap->GetValue() : uniform->GetValue(0, interval);
    Simulator::Schedule(Seconds(first), &Offer, device->GetMac(), gap, star);
  }
  Simulator::Stop(Seconds(seconds));
  Simulator::Run();
  Simulator::Destroy();
  std::cout << frames << " " << received << "\n";
}
