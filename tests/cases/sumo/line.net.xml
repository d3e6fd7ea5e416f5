<?xml version="1.0" encoding="UTF-8"?>

<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.00,0.00" convBoundary="0.00,0.00,8000.00,0.00" origBoundary="0.00,0.00,8000.00,0.00" projParameter="!"/>

    <edge id=":b_0" function="internal">
        <lane id=":b_0_0" index="0" allow="rail" speed="33.30" length="0.10" shape="2000.00,0.00 2000.00,0.00"/>
    </edge>
    <edge id=":c_0" function="internal">
        <lane id=":c_0_0" index="0" allow="rail" speed="33.30" length="0.10" shape="4000.00,0.00 4000.00,0.00"/>
    </edge>
    <edge id=":d_0" function="internal">
        <lane id=":d_0_0" index="0" allow="rail" speed="33.30" length="0.10" shape="6000.00,0.00 6000.00,0.00"/>
    </edge>

    <edge id="ab" from="a" to="b" priority="-1" spreadType="center">
        <lane id="ab_0" index="0" allow="rail" speed="33.30" length="2000.00" shape="0.00,0.00 2000.00,0.00"/>
    </edge>
    <edge id="bc" from="b" to="c" priority="-1" spreadType="center">
        <lane id="bc_0" index="0" allow="rail" speed="33.30" length="2000.00" shape="2000.00,0.00 4000.00,0.00"/>
    </edge>
    <edge id="cd" from="c" to="d" priority="-1" spreadType="center">
        <lane id="cd_0" index="0" allow="rail" speed="33.30" length="2000.00" shape="4000.00,0.00 6000.00,0.00"/>
    </edge>
    <edge id="de" from="d" to="e" priority="-1" spreadType="center">
        <lane id="de_0" index="0" allow="rail" speed="33.30" length="2000.00" shape="6000.00,0.00 8000.00,0.00"/>
    </edge>

    <junction id="a" type="dead_end" x="0.00" y="0.00" incLanes="" intLanes="" shape="0.00,1.60 0.00,-1.60"/>
    <junction id="b" type="rail_signal" x="2000.00" y="0.00" incLanes="ab_0" intLanes=":b_0_0" shape="2000.00,1.60 2000.00,-1.60 2000.00,1.60">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="c" type="rail_signal" x="4000.00" y="0.00" incLanes="bc_0" intLanes=":c_0_0" shape="4000.00,1.60 4000.00,-1.60 4000.00,1.60">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="d" type="rail_signal" x="6000.00" y="0.00" incLanes="cd_0" intLanes=":d_0_0" shape="6000.00,1.60 6000.00,-1.60 6000.00,1.60">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="e" type="dead_end" x="8000.00" y="0.00" incLanes="de_0" intLanes="" shape="8000.00,-1.60 8000.00,1.60"/>

    <connection from="ab" to="bc" fromLane="0" toLane="0" via=":b_0_0" tl="b" linkIndex="0" dir="s" state="O"/>
    <connection from="bc" to="cd" fromLane="0" toLane="0" via=":c_0_0" tl="c" linkIndex="0" dir="s" state="O"/>
    <connection from="cd" to="de" fromLane="0" toLane="0" via=":d_0_0" tl="d" linkIndex="0" dir="s" state="O"/>

    <connection from=":b_0" to="bc" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":c_0" to="cd" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":d_0" to="de" fromLane="0" toLane="0" dir="s" state="M"/>

</net>
