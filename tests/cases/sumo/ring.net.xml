<?xml version="1.0" encoding="UTF-8"?>

<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.00,0.00" convBoundary="0.00,0.00,1500.00,1500.00" origBoundary="0.00,0.00,1500.00,1500.00" projParameter="!"/>

    <edge id="ab" from="a" to="b" priority="-1" spreadType="center">
        <lane id="ab_0" index="0" allow="rail" speed="33.30" length="1500.00" shape="1.60,0.00 1498.40,0.00"/>
    </edge>
    <edge id="bc" from="b" to="c" priority="-1" spreadType="center">
        <lane id="bc_0" index="0" allow="rail" speed="33.30" length="1500.00" shape="1500.00,1.60 1500.00,1498.40"/>
    </edge>
    <edge id="cd" from="c" to="d" priority="-1" spreadType="center">
        <lane id="cd_0" index="0" allow="rail" speed="33.30" length="1500.00" shape="1498.40,1500.00 1.60,1500.00"/>
    </edge>
    <edge id="da" from="d" to="a" priority="-1" spreadType="center">
        <lane id="da_0" index="0" allow="rail" speed="33.30" length="1500.00" shape="0.00,1498.40 0.00,1.60"/>
    </edge>

    <junction id="a" type="rail_signal" x="0.00" y="0.00" incLanes="da_0" intLanes="" shape="-1.60,1.60 1.60,1.60 1.60,-1.60 -0.18,-1.24 -0.80,-0.80 -1.24,-0.18 -1.51,0.62">
        <request index="0" response="0" foes="0"/>
    </junction>
    <junction id="b" type="rail_signal" x="1500.00" y="0.00" incLanes="ab_0" intLanes="" shape="1498.40,1.60 1501.60,1.60 1501.24,-0.18 1500.80,-0.80 1500.18,-1.24 1499.38,-1.51 1498.40,-1.60">
        <request index="0" response="0" foes="0"/>
    </junction>
    <junction id="c" type="rail_signal" x="1500.00" y="1500.00" incLanes="bc_0" intLanes="" shape="1501.60,1498.40 1498.40,1498.40 1498.40,1501.60 1500.18,1501.24 1500.80,1500.80 1501.24,1500.18 1501.51,1499.38">
        <request index="0" response="0" foes="0"/>
    </junction>
    <junction id="d" type="rail_signal" x="0.00" y="1500.00" incLanes="cd_0" intLanes="" shape="1.60,1501.60 1.60,1498.40 -1.60,1498.40 -1.24,1500.18 -0.80,1500.80 -0.18,1501.24 0.62,1501.51">
        <request index="0" response="0" foes="0"/>
    </junction>

    <connection from="ab" to="bc" fromLane="0" toLane="0" tl="b" linkIndex="0" dir="l" state="O"/>
    <connection from="bc" to="cd" fromLane="0" toLane="0" tl="c" linkIndex="0" dir="l" state="O"/>
    <connection from="cd" to="da" fromLane="0" toLane="0" tl="d" linkIndex="0" dir="l" state="O"/>
    <connection from="da" to="ab" fromLane="0" toLane="0" tl="a" linkIndex="0" dir="l" state="O"/>

</net>
