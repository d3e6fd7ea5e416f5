<?xml version="1.0" encoding="UTF-8"?>

<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.00,0.00" convBoundary="0.00,0.00,4000.00,0.00" origBoundary="0.00,0.00,4000.00,0.00" projParameter="!"/>

    <edge id=":a_0" function="internal">
        <lane id=":a_0_0" index="0" allow="rail" speed="0.10" length="0.10" shape="0.00,0.00 0.00,0.00"/>
    </edge>
    <edge id=":b_0" function="internal" bidi=":b_1">
        <lane id=":b_0_0" index="0" allow="rail" speed="33.30" length="0.10" shape="1500.00,0.00 1500.00,0.00"/>
    </edge>
    <edge id=":b_1" function="internal" bidi=":b_0">
        <lane id=":b_1_0" index="0" allow="rail" speed="33.30" length="0.10" shape="1500.00,0.00 1500.00,0.00"/>
    </edge>
    <edge id=":c_0" function="internal">
        <lane id=":c_0_0" index="0" allow="rail" speed="0.10" length="0.10" shape="4000.00,0.00 4000.00,0.00"/>
    </edge>

    <edge id="ab" from="a" to="b" priority="-1" spreadType="center" bidi="ba">
        <lane id="ab_0" index="0" allow="rail" speed="33.30" length="1500.00" shape="0.00,0.00 1500.00,0.00"/>
    </edge>
    <edge id="ba" from="b" to="a" priority="-1" spreadType="center" bidi="ab">
        <lane id="ba_0" index="0" allow="rail" speed="33.30" length="1500.00" shape="1500.00,0.00 0.00,0.00"/>
    </edge>
    <edge id="bc" from="b" to="c" priority="-1" spreadType="center" bidi="cb">
        <lane id="bc_0" index="0" allow="rail" speed="33.30" length="2500.00" shape="1500.00,0.00 4000.00,0.00"/>
    </edge>
    <edge id="cb" from="c" to="b" priority="-1" spreadType="center" bidi="bc">
        <lane id="cb_0" index="0" allow="rail" speed="33.30" length="2500.00" shape="4000.00,0.00 1500.00,0.00"/>
    </edge>

    <junction id="a" type="priority" x="0.00" y="0.00" incLanes="ba_0" intLanes=":a_0_0" shape="0.00,1.60 0.00,-1.60 0.00,1.60 0.00,-1.60">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="b" type="rail_signal" x="1500.00" y="0.00" incLanes="cb_0 ab_0" intLanes=":b_0_0 :b_1_0" shape="1500.00,1.60 1500.00,-1.60 1500.00,1.60">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="c" type="priority" x="4000.00" y="0.00" incLanes="bc_0" intLanes=":c_0_0" shape="4000.00,-1.60 4000.00,1.60 4000.00,-1.60 4000.00,1.60">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>

    <connection from="ab" to="bc" fromLane="0" toLane="0" via=":b_1_0" tl="b" linkIndex="1" dir="s" state="O"/>
    <connection from="ba" to="ab" fromLane="0" toLane="0" speed="0.10" via=":a_0_0" dir="t" state="M"/>
    <connection from="bc" to="cb" fromLane="0" toLane="0" speed="0.10" via=":c_0_0" dir="t" state="M"/>
    <connection from="cb" to="ba" fromLane="0" toLane="0" via=":b_0_0" tl="b" linkIndex="0" dir="s" state="O"/>

    <connection from=":a_0" to="ab" fromLane="0" toLane="0" dir="t" state="M"/>
    <connection from=":b_0" to="ba" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":b_1" to="bc" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":c_0" to="cb" fromLane="0" toLane="0" dir="t" state="M"/>

</net>
